import json
import shlex
import signal
import socket
import subprocess

import httpx
import psutil
import pytest
import redis

from bench.faults.freezing import frozen
from cli.catalogue import SERVICES
from cli.demo.clients import bearer, client
from cli.demo.library.seeding import seed_library
from cli.demo.proovy import ANSWER
from cli.stack.postgres import Postgres
from tests.deploy.expressions import EXPRESSIONS, emitted, unknown_in
from tests.examples.running import run_example
from tests.mesh.blocks import block, post_block, stored_blocks
from tests.mesh.up import Up, eventually, free_port_offset, is_alive, plain_environment
from tests.support.servers import free_port, started


@pytest.fixture(scope="module")
def vocab_only(tmp_path_factory):
    with Up(tmp_path_factory.mktemp("vocab only"), "vocab") as up:
        yield up


@pytest.fixture(scope="module")
def all_five(tmp_path_factory):
    with Up(tmp_path_factory.mktemp("all five"), "--demo") as up:
        yield up


@pytest.fixture(scope="module")
def demo(all_five):
    return all_five.run("demo")


@pytest.fixture(scope="module")
def series(all_five, demo):
    assert demo.returncode == 0
    return emitted(all_five.env)


def test_the_env_file_is_all_a_client_needs(vocab_only):
    url = f"http://127.0.0.1:{8084 + vocab_only.port_offset}"

    assert vocab_only.env["VOCAB_URL"] == url
    assert url in vocab_only.output
    assert "CHAT_URL" not in vocab_only.env
    assert post_block(vocab_only.env, "first").status_code == 200
    assert "first" in stored_blocks(vocab_only.env)


def test_the_demo_shows_requests_and_answers_when_verbose(vocab_only):
    shown = vocab_only.run("demo", "-v").stdout

    assert "> POST /api/v1/ai/vocabulary/block" in shown
    assert "< 200 " in shown


@pytest.mark.parametrize("name", ["env", "secrets"])
def test_files_with_secrets_are_private(vocab_only, name):
    assert (vocab_only.data_dir / name).stat().st_mode & 0o777 == 0o600


def test_a_second_up_on_the_folder_is_refused_and_harms_nothing(vocab_only):
    pid = vocab_only.pid("vocab")

    assert "already running" in Up(vocab_only.folder, "vocab").refusal()

    assert vocab_only.pid("vocab") == pid
    assert (vocab_only.data_dir / "env").exists()
    assert post_block(vocab_only.env, "after a second up").status_code == 200


@pytest.mark.parametrize("name", ["vocab", "postgres"])
def test_what_dies_is_restarted_with_its_data(vocab_only, name):
    assert post_block(vocab_only.env, f"before {name}").status_code == 200

    vocab_only.kill(name)

    eventually(lambda: f"{name} was ended by signal 9" in vocab_only.output, "the notice")
    vocab_only.wait_until_serving("vocab")
    # A 202 would say only that it was kept, while PostgreSQL is still recovering.
    eventually(lambda: post_block(vocab_only.env, f"after {name}").status_code == 200, "a commit")
    assert {f"before {name}", f"after {name}"} <= set(stored_blocks(vocab_only.env))


def test_a_service_killed_while_postgres_is_frozen_comes_back_and_keeps_callbacks(vocab_only):
    with frozen(vocab_only.pid("postgres")):
        assert post_block(vocab_only.env, "before the kill").status_code == 202
        vocab_only.kill("vocab")
        vocab_only.wait_until_serving("vocab")
        assert post_block(vocab_only.env, "after the kill").status_code == 202

    kept = {"before the kill", "after the kill"}
    eventually(lambda: kept <= set(stored_blocks(vocab_only.env)), "the kept blocks")


def test_logs_are_shown_below_the_table(vocab_only):
    vocab_only.kill("vocab")
    vocab_only.wait_until_serving("vocab")

    eventually(lambda: "vocab     | " in vocab_only.output, "a log line")
    assert "vocab     | " not in vocab_only.output.partition("Ready in")[0]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_stopping_leaves_nothing_behind(tmp_path, how):
    with Up(tmp_path, "vocab") as up:
        assert {up.pid("vocab"), up.pid("postgres")} <= {each.pid for each in up.descendants()}

        assert up.stop(how) == 0

        assert up.descendants() == []
        assert list(up.data_dir.glob("*.pid")) == []
        assert not (up.data_dir / "env").exists()
        assert "Traceback" not in up.output


def test_stopping_during_start_up_leaves_nothing_behind(tmp_path):
    up = Up(tmp_path, "vocab")
    try:
        eventually((up.data_dir / "postgres.pid").exists, "PostgreSQL")

        assert up.stop(signal.SIGINT) == 0

        assert up.descendants() == []
        assert "Traceback" not in up.output
    finally:
        up.close()


def test_ctrl_c_does_not_wait_for_a_database_that_never_answers(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"postgresql://me:secret@127.0.0.1:{silent.getsockname()[1]}/vocab"
        up = Up(tmp_path, "vocab", environment={"VOCAB_DATABASE_URL": url})
        try:
            with silent.accept()[0]:
                assert up.stop(signal.SIGINT) == 0
            assert "Traceback" not in up.output
        finally:
            up.close()


def test_a_request_under_way_is_stored_before_the_database_stops(tmp_path):
    with Up(tmp_path, "vocab") as up:
        body = json.dumps(block("late")).encode()
        head = (
            "POST /api/v1/ai/vocabulary/block HTTP/1.1\r\nHost: vocab\r\nExpect: 100-continue\r\n"
            f"X-Callback-Token: {up.env['EXTERNAL_CALLBACK_TOKEN']}\r\n"
            f"Content-Length: {len(body)}\r\n\r\n"
        )
        with socket.create_connection(("127.0.0.1", 8084 + up.port_offset)) as client:
            client.sendall(head.encode())
            assert client.recv(4096).startswith(b"HTTP/1.1 100")
            up.process.terminate()
            eventually(lambda: "Stopping" in up.output, "the notice")

            client.sendall(body)

            assert client.recv(4096).startswith(b"HTTP/1.1 200")


def test_a_restart_keeps_data_secrets_and_ports_even_in_a_shell_that_sourced_env(tmp_path):
    with Up(tmp_path, "vocab") as first:
        post_block(first.env, "kept")

    for shell in ({}, first.env):
        with Up(tmp_path, "vocab", port_offset=first.port_offset, environment=shell) as again:
            assert again.env == first.env
            assert stored_blocks(again.env) == ["kept"]


def test_a_start_after_kill_9_replaces_the_orphans(tmp_path):
    with Up(tmp_path, "vocab") as crashed:
        post_block(crashed.env, "kept")
        orphans = [psutil.Process(crashed.pid(name)) for name in ("vocab", "postgres")]
        crashed.stop(signal.SIGKILL)
        assert all(map(is_alive, orphans))

        with Up(tmp_path, "vocab", port_offset=crashed.port_offset) as up:
            assert not any(map(is_alive, orphans))
            assert post_block(up.env, "new").status_code == 200
            assert stored_blocks(up.env) == ["kept", "new"]


def test_a_port_in_use_is_named_and_a_stale_env_file_is_gone(tmp_path):
    offset = free_port_offset()
    stale = tmp_path / ".quintet/env"
    stale.parent.mkdir()
    stale.write_text("VOCAB_URL=stale\n")

    with socket.create_server(("127.0.0.1", 8084 + offset)):
        message = Up(tmp_path, "vocab", port_offset=offset).refusal()

    assert f"port {8084 + offset}: address already in use" in message
    assert "--port-offset" in message
    assert not stale.exists()


def test_a_blank_secret_stops_start_up_with_its_name(tmp_path):
    up = Up(tmp_path, "vocab", environment={"EXTERNAL_CALLBACK_TOKEN": " "})

    assert "EXTERNAL_CALLBACK_TOKEN is blank" in up.refusal()


def test_a_service_that_cannot_start_stops_up_with_its_cause(tmp_path):
    up = Up(tmp_path, "vocab", environment={"LOG_LEVEL": "chatty"})
    eventually((up.data_dir / "vocab.pid").exists, "vocab")
    assert up.descendants()

    message = up.refusal()

    assert "vocab exited with status 1" in message
    assert "LOG_LEVEL" in message
    assert not (up.data_dir / "env").exists()


def test_settings_in_the_environment_win(tmp_path):
    outside = Postgres(tmp_path / "outside", free_port(), "superuser")
    with started(outside):
        given = {
            "VOCAB_DATABASE_URL": outside.create_database("mine", "secret"),
            "EXTERNAL_CALLBACK_TOKEN": "it's $mine; #1",
        }
        with Up(tmp_path, "vocab", environment=given) as up:
            assert up.env.items() >= given.items()
            assert post_block(up.env, "outside").status_code == 200
            assert stored_blocks(given) == ["outside"]
            assert not (up.data_dir / "postgres").exists()


def test_all_five_are_ready_when_the_env_file_appears(all_five):
    promised = """REDIS_URL EXTERNAL_CALLBACK_TOKEN INTERNAL_TOKEN CHAT_JWT_SECRET
        LEDGER_JWT_SECRET LEDGER_SERVICE_TOKEN DOCS_USERNAME DOCS_PASSWORD"""

    assert set(promised.split()) <= set(all_five.env)
    for service in SERVICES.values():
        url = all_five.env[service.variable("URL")]
        assert httpx.get(f"{url}/readyz", timeout=60, trust_env=False).status_code == 200
        assert all_five.env[service.variable("DATABASE_URL")].endswith(f"/{service.name}")
        assert psutil.Process(all_five.pid(service.name)).cmdline()[-1] == service.name
    assert "Scripted stand-in" in all_five.output


def test_the_demo_lists_its_chat_page_and_keeps_its_origin_out_of_env(all_five, vocab_only):
    assert "Chat page" in all_five.output
    assert "CHAT_CORS_ORIGINS" not in all_five.env
    assert "Chat page" not in vocab_only.output


def test_the_demo_fills_the_library_once_and_passes_over_a_changed_password(all_five):
    env = all_five.env
    seed_library(env)
    seed_library({**env, "DOCS_PASSWORD": "no longer the password"})

    with client(env, "docs") as http:
        login = {"username": env["DOCS_USERNAME"], "password": env["DOCS_PASSWORD"]}
        http.headers.update(bearer(http.post("/api/auth/login", json=login).json()["access_token"]))
        tagged = [each for each in http.get("/api/documents/").json()["items"] if each["user_tags"]]
        formats = sorted(each["file_format"] for each in tagged)
        assert formats == ["csv", "md", "md", "pdf", "pdf", "png"]
        assert http.get(f"/api/documents/{tagged[0]['id']}/thumbnail").status_code == 200
        memos = http.get("/api/memos/").json()["items"]
        assert [len(memo["memo_task_state"]) for memo in memos] == [1, 2]


def test_the_demo_passes(demo):
    assert demo.returncode == 0, demo.stdout + demo.stderr
    *steps, _blank, _verdict = demo.stdout.splitlines()
    assert {tuple(line.split()[:2]) for line in steps} == {("ok", name) for name in SERVICES}


def test_every_metric_and_label_that_an_alert_or_panel_names_is_emitted(series):
    assert {each: unknown for each in EXPRESSIONS if (unknown := unknown_in(each, series))} == {}


@pytest.mark.parametrize(
    "expression",
    [
        "rate(vocab_rows[1m])",
        'chat_answers_total{outcome="lost"}',
        "sum by (page) (vocab_rows_total)",
    ],
)
def test_a_wrong_name_value_or_label_would_be_noticed(series, expression):
    assert unknown_in(expression, series)


def test_the_printed_curl_lines_work_when_pasted(all_five):
    lines = [line for line in all_five.output.splitlines() if line.startswith("curl ")]

    assert lines
    for line in lines:
        pasted = subprocess.run(
            [*shlex.split(line), "--fail"], env=plain_environment(), capture_output=True
        )
        assert pasted.returncode == 0, f"{line}\n{pasted.stderr.decode()}"


def test_the_vocab_example_stores_words_and_finds_them(all_five):
    done = run_example(all_five, "store_vocabulary", "도서관에서 책을 빌렸어요.", "책", "연필")

    found, skipped = done.stdout.splitlines()
    assert (done.returncode, found) == (0, "책: 6 to 7")
    assert skipped.startswith("연필: skipped")


def test_the_education_example_stores_and_approves_a_script(all_five):
    done = run_example(all_five, "store_script", "비밀번호", "길게 짓는다.", "한 곳에만 쓴다.")

    status, path = done.stdout.split()
    assert (done.returncode, status) == (0, "SCRIPT_APPROVED")
    with client(all_five.env, "education") as http:
        scenes = http.get(path).json()["chapters"][0]["scenes"]
    assert [scene["narration"] for scene in scenes] == ["길게 짓는다.", "한 곳에만 쓴다."]


def test_the_chat_example_prints_the_answer(all_five):
    token = all_five.run("token", "chat", "--user", "77").stdout.strip()

    done = run_example(all_five, "ask_chat", "x²을 적분해 주세요", CHAT_TOKEN=token)

    assert done.returncode == 0, done.stderr
    assert done.stdout.strip().endswith(ANSWER)


def test_the_ledger_example_charges_until_no_token_is_left(all_five):
    paid, refused = (run_example(all_five, "spend_token", "예제") for _ in range(2))

    assert (paid.returncode, paid.stdout.splitlines()[-1]) == (0, "finalized, with 0 left today")
    assert (refused.returncode, refused.stdout) == (1, "")
    assert "watch_ad" in refused.stderr


def test_the_docs_example_finds_what_it_uploaded(all_five, tmp_path):
    note = tmp_path / "당직.txt"
    note.write_text("당직실 열쇠는 경비실에 있다.", "utf-8")

    done = run_example(all_five, "search_document", note, "열쇠")

    assert (done.returncode, done.stdout.splitlines()[0]) == (0, "당직.txt: completed")
    assert "당직실 열쇠는 경비실에 있다." in done.stdout


def test_valkey_is_restarted_too(all_five):
    all_five.kill("valkey")

    def answers() -> bool:
        try:
            with redis.Redis.from_url(all_five.env["REDIS_URL"]) as client:
                return client.info("server")["process_id"] == all_five.pid("valkey")
        except redis.ConnectionError:
            return False

    eventually(answers, "Valkey")
