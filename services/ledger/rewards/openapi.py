from dataclasses import dataclass

from litestar.openapi.spec import OpenAPIType, Parameter, Schema

from shared.web.openapi import RangedOperation

# In the order that AdMob sends them, which the signature fixes.
_READ = {
    "ad_unit": "The unit's number, which must be one of ours.",
    "timestamp": "When the reward was earned, in milliseconds since 1970.",
    "transaction_id": "AdMob's id for the reward. Each is granted once.",
    "user_id": "What the app set before it showed the ad.",
    "signature": "ECDSA over all that precedes it in the query, other parameters included.",
    "key_id": "Which of Google's keys signed.",
}


@dataclass
class CallbackOperation(RangedOperation):
    """The route verifies the query as one text, so Litestar sees none of its parameters."""

    def __post_init__(self) -> None:
        super().__post_init__()
        text = Schema(type=OpenAPIType.STRING)
        self.parameters = [
            Parameter(name, "query", text, description=description, required=True)
            for name, description in _READ.items()
        ]
