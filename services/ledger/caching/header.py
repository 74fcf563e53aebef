from typing import TypeVar, cast

from litestar import Response

from services.ledger.caching.entries import Source
from services.ledger.signatures import Signed, SignedResponse

AnswerT = TypeVar("AnswerT", bound=Signed)


def answered_from(source: Source, answer: AnswerT | bytes) -> Response[AnswerT]:
    """An answer, or its signed encoding, with `X-Cache` saying where it came from."""
    return cast("Response[AnswerT]", SignedResponse(answer, headers={"X-Cache": source}))
