"""Opens an S3 bucket with timeouts fit for a caller who is waiting."""

import os
from datetime import timedelta
from typing import Any

from obstore.store import S3Store

# obstore's own limit is 30 s on a whole request: too long to wait for a silent endpoint, and too
# short for a large file on its way to a slow reader.
_TIMEOUTS = {"connect_timeout": "2s", "read_timeout": "10s", "timeout": "1h"}
# Passing any client option makes obstore forget those of the environment, so they are read here.
_FROM_ENVIRONMENT = (
    *_TIMEOUTS,
    "allow_http",
    "proxy_url",
    "proxy_ca_certificate",
    "proxy_excludes",
)


def open_bucket(url: str) -> S3Store:
    options: Any = dict(_TIMEOUTS)
    for name in _FROM_ENVIRONMENT:
        if value := os.environ.get(f"AWS_{name.upper()}", "").strip():
            options[name] = value
    return S3Store.from_url(
        url,
        client_options=options,
        # The default retries for three minutes, long after the caller has given up.
        retry_config={"max_retries": 2, "retry_timeout": timedelta(seconds=5)},
    )
