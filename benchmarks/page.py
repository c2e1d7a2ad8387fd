"""The size of a run's page, the time to write it, and what a drawing costs in Chromium."""

import os
import shutil
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

import emulator

DRAWINGS = 60
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def runs():
    small = emulator.load(Path(__file__).parents[1] / "topologies/paper-20.json", p_min=0.1)
    large = emulator.generate(500, seed=1, degree=12)
    motion = {"until": 3, "mobility": "waypoint", "node_speed": (0.02, 0.05)}
    yield "emblm, 20 nodes", small, "emblm", {}
    yield "sustain, 20 nodes, a stream", small, "sustain", {"stream": True}
    yield "emblm, 500 nodes", large, "emblm", {}
    yield "flood, 500 moving nodes, a stream", large, "flood", {"stream": True, **motion}


def drawing_seconds(browser, file):
    """Of the page's own thread, for each drawing while it plays from the middle."""
    tab = browser.new_page(viewport={"width": 1440, "height": 900})
    session = tab.context.new_cdp_session(tab)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def busy():
        metrics = session.send("Performance.getMetrics")["metrics"]
        return next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

    tab.goto(file.as_uri())
    tab.wait_for_selector("#figures dd")
    tab.keyboard.type("5- ")
    before = busy()
    tab.evaluate("async n => { while (n--) await new Promise(requestAnimationFrame) }", DRAWINGS)
    seconds = (busy() - before) / DRAWINGS
    assert tab.get_attribute("#play", "aria-label") == "Pause", "the run ended too soon"
    tab.close()
    return seconds


def main():
    program = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=OFFLINE)
        trace, file = Path(folder, "trace"), Path(folder, "run.html")
        for name, scenario, protocol, settings in runs():
            result = emulator.run(
                scenario, protocol, trace=trace, oracle=False, audit=False, **settings
            )
            start = time.process_time()
            emulator.plot_page(trace).save(file)
            seconds = time.process_time() - start
            print(
                f"| {name} | {result.messages.transmissions:,} | {file.stat().st_size / 1e3:.0f} kB"
                f" | {seconds:.1f} s | {1e3 * drawing_seconds(browser, file):.0f} ms |"
            )


if __name__ == "__main__":
    main()
