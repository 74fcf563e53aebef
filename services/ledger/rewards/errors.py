from shared.errors import Refusal, Unavailable


class NotGenuine(Refusal):
    """Nothing shows that AdMob sent this."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"'receipt' {cause}", code="E_SSV_INVALID", field="receipt")


class KeysUnavailable(Unavailable):
    def __init__(self, retry_after: int) -> None:
        super().__init__("AdMob's public keys are unavailable", retry_after=retry_after)


class NotEarned(Refusal):
    """AdMob signed the receipt, and a rule refuses it."""

    code: str


class Unusable(NotEarned):
    def __init__(self, cause: str) -> None:
        super().__init__(f"'receipt' {cause}", code="E_SSV_INVALID", field="receipt")


class Expired(NotEarned):
    def __init__(self, seconds: int) -> None:
        message = f"'receipt' has a timestamp more than {seconds} seconds from now"
        super().__init__(message, code="E_SSV_EXPIRED", field="receipt")


class AlreadyUsed(NotEarned):
    status = 409

    def __init__(self) -> None:
        message = "'receipt' was used under another key"
        super().__init__(message, code="E_SSV_DUPLICATE", field="receipt")


class NotInPlan(NotEarned):
    status = 403

    def __init__(self) -> None:
        super().__init__("the user's plan has no ad rewards", code="E_FORBIDDEN")


class CoolingDown(NotEarned):
    status = 429

    def __init__(self, seconds: int) -> None:
        message = f"the next ad reward is in {seconds} seconds"
        super().__init__(message, code="E_REWARD_COOLDOWN", retry_after=seconds)


class DailyCapReached(NotEarned):
    status = 429

    def __init__(self, seconds: int) -> None:
        message = "today's ad rewards have all been granted"
        super().__init__(message, code="E_REWARD_DAILY_CAP", retry_after=seconds)
