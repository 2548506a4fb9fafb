"""A private `roadweave up`, for the benchmarks that measure the services."""
import pathlib
import subprocess

ROADWEAVE = pathlib.Path("build/bin/roadweave").resolve()


def run(*words):
    return subprocess.run([str(word) for word in words], check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


class System:
    def __init__(self, data):
        self.data = data

    def __enter__(self):
        self.up = subprocess.Popen(
            [ROADWEAVE, "up", "--data", self.data, "--http", "127.0.0.1:0", "--grpc", "127.0.0.1:0"],
            stdout=subprocess.PIPE)
        # It prints its addresses once it is ready.
        if not self.up.stdout.readline():
            raise SystemExit("the system did not start")
        return self

    def __exit__(self, *_):
        self.up.terminate()
        self.up.wait()

    def read(self, name):
        return (self.data / name).read_text().strip()

    def ask(self, *words):
        return run(ROADWEAVE, *words, "--server", self.read("run/grpc.address"), "--token-file", self.data / "admin.token")

    def sql(self, statement):
        return run("psql", "-h", self.data / "postgres", "-U", "roadweave", "postgres", "-Atc", statement)
