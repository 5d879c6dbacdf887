import os
import subprocess
import sys

PROGRAM = """
from fishens.core import progress
import fishens.toy_outer as outer

class Printer(progress.Listener):
    say = staticmethod(print)

with progress.listening(Printer()):
    print(outer.twice())
"""


def test_compiled_code_is_reused_until_a_kernel_that_it_calls_changes(tmp_path):
    head = "from fishens.core.jit import kernel\n"
    inner = head + "@kernel\ndef value():\n    return {}\n"
    (tmp_path / "toy_outer.py").write_text(
        head
        + "from fishens.toy_inner import value\n@kernel\ndef twice():\n    return 2 * value()\n"
    )

    def run(value):
        (tmp_path / "toy_inner.py").write_text(inner.format(value))
        program = f"import fishens; fishens.__path__.append({str(tmp_path)!r}){PROGRAM}"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "compiled")}
        printed = subprocess.check_output(
            [sys.executable, "-B", "-c", program], env=environment, text=True
        )
        return printed.count("Compiling"), printed.split()[-1]

    assert [run(1), run(1), run(2)] == [(1, "2"), (0, "2"), (1, "4")]
