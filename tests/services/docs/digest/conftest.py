from tests.services.docs.analysis.conftest import model
from tests.services.docs.news.conftest import docs, publisher, reader

__all__ = ["docs", "model", "publisher", "reader"]
