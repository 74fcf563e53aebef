"""Stands in for all that the services call: Proovy-ai, the models, AdMob's keys and a feed."""

import json
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from threading import Thread

from shared.clock import utc_now
from tests.services.chat.tutor import DONE, data, token
from tests.services.ledger.rewards.admob import AD_UNITS, AdMob

ANSWER = "답은 $\\frac{1}{3}$입니다."
BREAKS_OFF = "이 답은 중간에 끊깁니다"
HEADLINES = ("한국은행 기준금리 동결", "한국은행 기준금리 동결 배경", "첫눈 내린 서울")


class Outside(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.admob = AdMob(utc_now)
        self.completions = count(1)
        # A zone where it is about noon, so that no quota or digest turns over during a test.
        zone = f"Etc/GMT{utc_now().hour - 12:+d}"
        self.environment = {
            "PROOVY_AI_HOST": self.url,
            "ADMOB_KEYS_URL": f"{self.url}/keys",
            "ADMOB_AD_UNITS": AD_UNITS,
            "LLM_BASE_URL": self.url,
            "LLM_MODEL": "stand-in",
            "EMBEDDINGS_BASE_URL": self.url,
            "EMBEDDINGS_MODEL": "stand-in",
            "LEDGER_TIMEZONE": zone,
            "DOCS_TIMEZONE": zone,
            "DOCS_DIGEST_HOUR": "23",
        }

    def __enter__(self):
        Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        if self.path == "/keys":
            self._send_json({"keys": self.server.admob.published})
            return
        items = "".join(
            f"<item><title>{title}</title><link>https://news.example/{number}</link>"
            f"<description>{title} 소식입니다.</description></item>"
            for number, title in enumerate(HEADLINES)
        )
        feed = f'<rss version="2.0"><channel><title>뉴스</title>{items}</channel></rss>'
        self._send("application/rss+xml", feed.encode())

    def do_POST(self):
        asked = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.path == "/stream":
            breaks_off = asked["user_message"] == BREAKS_OFF
            end = data(type="error", content="stopped") if breaks_off else DONE
            self._send("text/event-stream", token(ANSWER) + end)
        elif self.path == "/embeddings":
            vectors = [[1 + byte for byte in sha256(t.encode()).digest()] for t in asked["input"]]
            self._send_json({"data": [{"index": i, "embedding": v} for i, v in enumerate(vectors)]})
        else:
            # Numbered, so that a text which was lost and asked for again reads differently.
            summary = f"요약 #{next(self.server.completions)}"
            words = {"domain": "재무", "sub_group": "정산", "category": "업무", "tags": ["비용"]}
            words |= {"label": "소식", "tldr": summary, "summary": summary, "confidence": 0.9}
            message = {"role": "assistant", "content": json.dumps(words, ensure_ascii=False)}
            self._send_json({"choices": [{"message": message, "finish_reason": "stop"}]})

    def log_message(self, *_):
        pass

    def _send_json(self, body):
        self._send("application/json", json.dumps(body).encode())

    def _send(self, media_type, body):
        self.send_response(200)
        self.send_header("Content-Type", media_type)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)
