import pytest

from cli.stack import log_feed
from cli.stack.log_feed import LogFeed, readable
from cli.stack.valkey import Valkey


@pytest.fixture
def shown(tmp_path, capfd):
    def shown(text: str) -> str:
        server, feed = Valkey(tmp_path, 1, "never started"), LogFeed()
        server.log.write_text("from before\n")
        feed.follow([server])
        with server.log.open("a") as log:
            log.write(text)
        feed.close()
        return capfd.readouterr().out

    return shown


def test_new_whole_lines_are_shown_under_their_source(shown):
    assert shown("one\ntwo\nhalf a li") == "valkey    | one\nvalkey    | two\n"


def test_a_flood_is_skipped_and_a_full_file_is_rotated(shown, tmp_path, monkeypatch):
    monkeypatch.setattr(log_feed, "MOST_BYTES_A_TICK", 20)
    monkeypatch.setattr(log_feed, "MOST_BYTES_A_FILE", 100)

    output = shown("a line\n" * 100 + "the last\n")

    assert "too fast to show" in output
    assert output.endswith("the last\n")
    assert (tmp_path / "valkey.log").read_text() == ""
    assert (tmp_path / "valkey.log.1").read_text().count("a line") == 100


def test_json_is_made_readable():
    line = '{"job": "한글", "event": "saved", "level": "info"}'

    assert readable(line) == 'info saved job="한글"'
    assert readable("LOG: plain") == "LOG: plain"
