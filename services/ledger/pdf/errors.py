from services.ledger.errors import Hinted
from services.ledger.pdf.schemas import Failure
from shared.errors import Forbidden, NotFound

FAILURES: dict[Failure, str] = {
    "E_PROFILE_NOT_FOUND": "the profile was deleted before its PDF was ready",
    "E_RESERVATION_RELEASED": "the credit was released before the PDF was ready; ask again",
    "E_SERVER": "the PDF could not be made; ask again later",
}


class NoCredit(Hinted, Forbidden):
    hint = "Buy a PDF credit, or use the one that the pro plan gives each month."

    def __init__(self) -> None:
        super().__init__("the user has no PDF credit left", code="E_QUOTA_EXCEEDED")


class JobNotFound(NotFound):
    def __init__(self) -> None:
        super().__init__("'job_id' is none of this user's PDF jobs", field="job_id")


class NotInstalled(Hinted):
    """Without `Retry-After`, since waiting does not help."""

    status = 503
    hint = "Install it with `pip install '.[ledger]'` in Quintet's folder, and restart the ledger."

    def __init__(self) -> None:
        super().__init__("PDF reports need quintet[ledger], an extra that is not installed")
