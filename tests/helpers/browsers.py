"""A real, headless Chromium."""

import contextlib
import shutil
from pathlib import Path

import pytest

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
AXE = Path(__file__).parents[2] / "tools/node/node_modules/axe-core/axe.min.js"
LAPTOP, TABLET = {"width": 1280, "height": 760}, {"width": 768, "height": 1024}
_FINDINGS = """async () => (await axe.run({ iframes: false, resultTypes: ["violations"] })).violations
  .filter(({ impact }) => ["serious", "critical"].includes(impact))
  .flatMap(({ id, nodes }) => nodes.map(({ target }) => `${id}: ${target}`))"""
# A headless browser has no voice, so this notes what it was asked to say, and which tones are sounding.
LISTEN = """
  window.spoken = [];
  window.sounding = new Set();
  const speak = speechSynthesis.speak.bind(speechSynthesis), { start, stop } = OscillatorNode.prototype;
  speechSynthesis.speak = (utterance) => (spoken.push(utterance.text), speak(utterance));
  OscillatorNode.prototype.start = function (...when) { sounding.add(this); start.apply(this, when); };
  OscillatorNode.prototype.stop = function (...when) { sounding.delete(this); stop.apply(this, when); };
"""


def accessibility_findings(page):
    """axe-core's serious and critical findings in the page and its frames, at a laptop's and a tablet's size."""
    if not AXE.is_file():
        pytest.skip("needs axe-core: npm install --prefix tools/node")
    findings = []
    for size in (TABLET, LAPTOP):
        page.set_viewport_size(size)
        for frame in page.frames:
            if not frame.evaluate("'axe' in window"):
                frame.evaluate(AXE.read_text(encoding="utf-8"))
            findings += [f"{size['width']} wide, {finding}" for finding in frame.evaluate(_FINDINGS)]
        if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            findings.append(f"{size['width']} wide, the page scrolls sideways")
    return findings


@contextlib.contextmanager
def chromium():
    """Yields a page, and fails afterwards if it had a script error or asked for anything beyond loopback."""
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("needs Chromium on PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=FLAGS) as browser:
        page, problems = browser.new_page(viewport=LAPTOP), []
        page.on("pageerror", lambda error: problems.append(error.message))
        page.on("request", lambda asked: asked.url.startswith("http://127.0.0.1:") or problems.append(asked.url))
        yield page
        assert problems == []
