import pytest

from services.vocab.settings import Settings
from shared.settings import SettingsError

REQUIRED = {"VOCAB_DATABASE_URL": "postgresql://db/vocab", "EXTERNAL_CALLBACK_TOKEN": "s3cret\n"}


def test_variables_are_trimmed_split_and_converted():
    settings = Settings.from_env(
        REQUIRED
        | {
            "VOCAB_PORT": "9",
            "VOCAB_ALLOWED_IPS": "192.0.2.0/24, ::1,",
            "EXTERNAL_CALLBACK_ACCEPT_ON_COMPLETE": "Yes",
            "VOCAB_QUEUE_LIMIT": "",
        }
    )
    assert (settings.port, settings.callback_token, settings.queue_limit) == (9, "s3cret", 2000)
    assert (settings.allowed_ips, settings.accept_on_complete) == (("192.0.2.0/24", "::1"), True)
    assert "s3cret" not in repr(settings)


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("EXTERNAL_CALLBACK_TOKEN", " "),
        ("VOCAB_DATABASE_URL", "mysql://root:hunter2@db"),
        ("VOCAB_PORT", "hunter2"),
        ("VOCAB_ALLOWED_IPS", "192.0.2.0/24,hunter2"),
        ("EXTERNAL_VOCAB_BLOCK_PATH", "hunter2"),
    ],
)
def test_a_bad_variable_is_named_without_its_value(variable, value):
    with pytest.raises(SettingsError, match=variable) as error:
        Settings.from_env(REQUIRED | {variable: value})
    assert "hunter2" not in str(error.value)
