from tests.services.docs.news.conftest import docs, publisher, reader

__all__ = ["docs", "publisher", "reader"]
