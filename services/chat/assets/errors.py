from shared.errors import Conflict, Forbidden, NotFound, Refusal


class NotConfirmed(Refusal):
    def __init__(self, asset_id: int) -> None:
        super().__init__(f"asset {asset_id} is not confirmed yet", code="ASSET4006")


class NotUploaded(Refusal):
    def __init__(self, asset_id: int) -> None:
        super().__init__(f"nothing has been uploaded for asset {asset_id}", code="ASSET4007")


class SomeoneElses(Forbidden):
    def __init__(self, asset_id: int) -> None:
        super().__init__(f"asset {asset_id} is someone else's", code="ASSET4031")


class NoSuchAsset(NotFound):
    def __init__(self, asset_id: int) -> None:
        super().__init__(f"there is no asset {asset_id}", code="ASSET4041")


class AlreadyConfirmed(Conflict):
    def __init__(self, asset_id: int) -> None:
        super().__init__(f"asset {asset_id} is already confirmed", code="ASSET4091")
