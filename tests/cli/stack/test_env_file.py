import subprocess

import pytest

from cli.stack import env_file
from cli.stack.errors import StackError


@pytest.mark.parametrize(
    "value", ["a b", "it's", "$HOME `id` $(id)", "a#b", "two\r\nlines", "a=b&c", "한글", "~", ""]
)
def test_a_shell_and_the_parser_read_back_what_was_written(tmp_path, value):
    env_file.write(tmp_path / "env", {"NAME": value})

    shell = subprocess.check_output(["sh", "-c", '. ./env; printf %s "$NAME"'], cwd=tmp_path)

    assert shell.decode() == value
    assert env_file.read(tmp_path / "env") == {"NAME": value}


def test_a_url_is_written_without_quotes(tmp_path):
    env_file.write(tmp_path / "env", {"URL": "postgresql://a:b@127.0.0.1:1/c"})

    assert (tmp_path / "env").read_text() == "URL=postgresql://a:b@127.0.0.1:1/c\n"


def test_a_damaged_file_is_named(tmp_path):
    (tmp_path / "env").write_text("no equals sign\n")

    with pytest.raises(StackError, match="env is damaged"):
        env_file.read(tmp_path / "env")
