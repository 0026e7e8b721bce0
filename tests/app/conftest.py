"""A real `calib app` in a process of its own, and a real browser on it."""

import http.client
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

OFFLINE = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync"
PATIENCE_MS = 180_000


@dataclass
class Server:
    process: subprocess.Popen
    address: str
    temporary: Path

    @property
    def port(self):
        return urlsplit(self.address).port

    @property
    def token(self):
        return self.address.partition("token=")[2]

    def ask(self, path, body=None, headers=(), **query):
        """The status and the content. With a body it is a POST."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        target = f"{path}?{urlencode({'token': self.token} | query)}"
        try:
            connection.request("GET" if body is None else "POST", target, body, dict(headers))
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()

    def act(self, do, **values):
        status, content = self.ask("/act", json.dumps({"do": do, **values}))
        assert status == 200, content
        return content.decode()

    def upload(self, name, content):
        return self.ask("/upload", content, name=name)[1].decode()


@pytest.fixture
def start(tmp_path):
    processes = []

    def started(*arguments):
        temporary = tmp_path / f"temporary-{len(processes)}"
        temporary.mkdir()
        command = [sys.executable, "-m", "calib", "app", "--no-browser", *arguments]
        environment = os.environ | {"TMPDIR": str(temporary)}
        processes.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment))
        return Server(processes[-1], re.search(r"http\S+", processes[-1].stdout.readline())[0], temporary)

    yield started
    for process in processes:
        process.terminate()
        process.communicate(timeout=60)


class User:
    """What a person does on the page, by the labels that it shows."""

    def __init__(self, page):
        self.page = page

    def wait(self):
        expect(self.page.locator("main[aria-busy]")).to_have_count(0, timeout=PATIENCE_MS)

    def open(self, step):
        self.page.locator("nav").get_by_role("button", name=step).click()

    def control(self, label):
        return self.page.get_by_label(label, exact=True).locator("visible=true")

    def upload(self, path, label="Drop a file anywhere, or choose one"):
        self.control(label).set_input_files(path)
        self.wait()

    def fill(self, label, text):
        self.control(label).fill(text)
        self.control(label).press("Tab")
        self.wait()

    def tick(self, label, on=True):
        self.control(label).set_checked(on)
        self.wait()

    def choose(self, label, words):
        options = self.control(label).locator("option").all_inner_texts()
        self.control(label).select_option(label=next(text for text in options if words in text))
        self.wait()

    def unfold(self, words):
        self.page.locator("summary:visible", has_text=words).click()

    def start(self, question=None):
        self.open("Question")
        if question:
            self.tick(question)
        self.page.get_by_role("button", name="Run", exact=True).click()
        self.wait()

    def run(self, question=None):
        """The answer's text."""
        self.start(question)
        expect(self.page.locator("[data-waiting]")).to_have_count(0, timeout=PATIENCE_MS)
        self.wait()
        return " ".join(self.page.inner_text("#answer").split())

    def download(self, label):
        with self.page.expect_download() as coming:
            self.page.get_by_role("link", name=label, exact=True).click()
        coming.value.save_as(path := Path("downloads") / coming.value.suggested_filename)
        return path

    @property
    def errors(self):
        return self.page.locator(".error:visible").all_inner_texts()


@pytest.fixture
def visit():
    """Afterwards: the page has asked for nothing but its own server, and no script has failed or been blocked."""
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        assert not os.environ.get("CI"), "CI must install Chromium"
        pytest.skip("Chromium is not installed")
    complaints = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=OFFLINE.split())

        def visited(server):
            page, own = browser.new_page(viewport={"width": 1280, "height": 650}), server.address.partition("?")[0]
            page.on("request", lambda x: x.url.startswith((own, "data:")) or complaints.append(x.url))
            page.on("pageerror", complaints.append)
            page.on("console", lambda x: "Content Security Policy" in x.text and complaints.append(x.text))
            page.goto(server.address)
            return User(page)

        yield visited
        browser.close()
    assert complaints == []
