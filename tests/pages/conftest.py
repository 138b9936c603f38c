"""The app without a browser: `app` is a visitor who has just opened it."""

import io
import json
import threading
from functools import cache

import pandas as pd
import pytest
from streamlit.components.v2 import manifest_scanner
from streamlit.testing.v1 import AppTest

from spath_core.paths import APP_ROOT

PATIENCE = 300  # the first fit compiles its kernels

# Each AppTest searches every installed package for components, which costs as much as five reruns.
scan_packages_once = cache(manifest_scanner.scan_component_manifests)


class Visitor:
    """Works the app by the labels on its screen. After each step, no exception may be showing."""

    def __init__(self):
        self.test = AppTest.from_file(str(APP_ROOT / "app.py"), default_timeout=PATIENCE)

    @property
    def space(self):
        return self.test.session_state["workspace"]

    def run(self):
        self.test.run()
        assert not self.test.exception, self.test.exception[0].stack_trace
        return self

    def open(self, page):
        self.test.switch_page(f"pages/{page}.py")
        return self.run()

    def open_tab(self, title):
        self.test.query_params["tab"] = title
        self.test.session_state["tab"] = title
        return self.run()

    def widget(self, label):
        found = [
            element
            for element in self.test.main
            if getattr(element, "label", None) == label and hasattr(element, "set_value")
        ]
        assert len(found) == 1, f"{len(found)} widgets are labelled {label!r}"
        return found[0]

    def set(self, label, value):
        self.widget(label).set_value(value)
        return self.run()

    def click(self, label):
        return self.set(label, True)

    def upload(self, content, name="lifetimes.csv"):
        self.set("Source", "Upload")
        content = content.encode() if isinstance(content, str) else content
        self.test.file_uploader[0].set_value((name, content, "application/octet-stream"))
        return self.run()

    def wait(self):
        """Until every background job has ended."""
        jobs = [job for _, job in self.space.jobs.values()] + [self.space.fit and self.space.fit.job]
        assert all(job.wait(PATIENCE) for job in jobs if job)
        return self.run()

    def fit(self, **settings):
        """Straight to Results with a short fit of the current data."""
        self.space.change(**{"draws": 100, "chains": 2} | settings)
        self.space.run_on = False
        self.space.start_fit()
        return self.open("results").wait()

    def says(self, *kinds):
        """The text on the screen, without Markdown's escapes."""
        kinds = kinds or ("subheader", "markdown", "caption", "info", "success", "warning", "error")
        text = " ".join(element.value for kind in kinds for element in self.test.get(kind))
        return text.replace("\\", "").replace("\u2060", "")

    @property
    def charts(self):
        """What each chart was sent, by its name."""
        protos = [element.proto for element in self.test.get("bidi_component")]
        return {data["name"]: data for data in (json.loads(p.json or p.mixed.json) for p in protos)}

    def numbers(self, chart):
        """The table that a chart's CSV button saves."""
        return pd.read_csv(io.StringIO(self.charts[chart]["csv"]))


@pytest.fixture
def new_visitor(monkeypatch):
    """Makes visitors who have not opened a page yet."""
    monkeypatch.setattr("pages.shell.navigation.compile_in_background", threading.Thread)
    monkeypatch.setattr(manifest_scanner, "scan_component_manifests", scan_packages_once)
    visitors = []

    def make():
        visitors.append(Visitor())
        return visitors[-1]

    yield make
    for visitor in visitors:
        if "workspace" in visitor.test.session_state:
            visitor.space.stop_jobs()


@pytest.fixture
def app(new_visitor):
    return new_visitor().run().open("data")
