import os
import threading
from pathlib import Path

import pytest
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpecManager


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    """A Jupyter kernel of this interpreter, in an empty folder, without the user's settings."""
    folder = tmp_path_factory.mktemp("kernel")
    manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), ip="127.0.0.1")
    paths = {"PYTHONPATH": str(Path(__file__).parents[2]), "IPYTHONDIR": str(folder / "ipython")}
    manager.start_kernel(cwd=folder, env=os.environ | paths)
    client = manager.client()
    try:
        client.start_channels()
        client.wait_for_ready(timeout=120)
        yield Kernel(manager, client, folder)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


class Kernel:
    def __init__(self, manager, client, folder):
        self._manager, self._client, self._folder = manager, client, folder

    def run(self, code):
        """The outputs of a cell."""
        outputs = []

        def collect(message):
            if message["msg_type"] in ("stream", "execute_result", "display_data", "error"):
                outputs.append(message["content"])

        self._client.execute_interactive(
            code, output_hook=collect, timeout=120, allow_stdin=False, stop_on_error=False
        )
        return outputs

    def stopped(self, code, signal):
        """The same, but the stop button is pressed once the cell has made the file `signal`."""
        path, over = self._folder / signal, threading.Event()
        path.unlink(missing_ok=True)

        def press():
            while not over.wait(0.02):
                if path.exists():
                    self._manager.interrupt_kernel()
                    return

        threading.Thread(target=press).start()
        try:
            return self.run(code)
        finally:
            over.set()

    def value(self, code):
        """The text of the value of a cell that must not raise."""
        *_, last = self.run(code)
        assert "data" in last, "\n".join(last.get("traceback", [str(last)]))
        return last["data"]["text/plain"]
