from services.docs.search.schemas import Found, Mode


class Searcher:
    async def search(
        self, user_id: int, query: str, mode: Mode, limit: int, *, for_ask: bool = False
    ) -> Found:
        raise NotImplementedError
