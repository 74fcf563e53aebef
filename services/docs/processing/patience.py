import re

from shared.llm import ModelFailed, ModelUnreachable

_BUSY = re.compile(r"answered (408|429|5\d\d)")


def may_pass(failure: ModelFailed) -> bool:
    """The server is away or busy, so that the same request may succeed later."""
    return isinstance(failure, ModelUnreachable) or bool(_BUSY.search(str(failure)))
