from services.ledger.errors import Hinted
from shared.errors import Conflict, Forbidden, NotFound


class ProfileNotFound(NotFound):
    def __init__(self) -> None:
        super().__init__(
            "'profile_id' is none of this user's profiles",
            code="E_PROFILE_NOT_FOUND",
            field="profile_id",
        )


class DuplicateProfile(Hinted, Conflict):
    hint = "Use the profile that exists, or give this one another name."

    def __init__(self) -> None:
        super().__init__(
            "a profile with this name and birth data exists", code="E_DUPLICATE_PROFILE"
        )


class StorageLimit(Hinted, Forbidden):
    hint = "Delete a profile, or move to a larger plan."

    def __init__(self, limit: int) -> None:
        super().__init__(f"the plan keeps at most {limit} profiles", code="E_STORAGE_LIMIT")
