"""Vehicles that upload tiny drives, and an administrator who deletes or reprocesses some of them."""
import concurrent.futures
import pathlib
import subprocess

from cluster import Cluster, eventually

# Its view is only 0.6 m wide, so a drive makes few tiles.
RIG = """version: 1
gps_antenna: [0.8, 0, 2]
cameras:
- {name: down, width: 192, height: 160, intrinsics: {fx: 450, fy: 450, cx: 95.5, cy: 79.5},
   distortion: [0, 0, 0, 0, 0], position: [-1.6, 0, 1.5], roll_deg: 0, pitch_deg: 90, yaw_deg: 0}
"""
# Each road is driven three times on two days, so that passes are tied together and drawn over one another.
PASSES = 3
VEHICLES = 2
# Bytes after a picture's end are ignored. These make a segment take several chunks.
PADDING = bytes(80_000)


def is_deleted(number: int) -> bool:
    return number % 6 == 1


def is_reprocessed(number: int) -> bool:
    return number % 6 == 3


def simulate(program: pathlib.Path, folder: pathlib.Path, number: int) -> pathlib.Path:
    drive, rig, road = folder / f"drive-{number}", folder / f"rig-{number}.yaml", number // PASSES
    if not drive.exists():
        rig.write_text(RIG)
        subprocess.run([program, "simulate", drive, f"--rig={rig}", "--length=3", "--speed=5", f"--seed={number + 1}",
                        f"--road-seed={road + 1}", f"--lat={48 + road / 10}", f"--day={number % 2}"],
                       check=True, capture_output=True)
        for picture in drive.rglob("*.jpg"):
            picture.write_bytes(picture.read_bytes() + PADDING)
    return drive


class Traffic:
    def __init__(self, cluster: Cluster, folder: pathlib.Path, with_second_thoughts: bool) -> None:
        self._cluster, self._folder, self._with_second_thoughts = cluster, folder, with_second_thoughts
        self._threads = concurrent.futures.ThreadPoolExecutor()
        self._uploaders: list[subprocess.Popen[str]] = []
        self._stopped = False
        self._numbers: dict[str, int] = {}
        self.drives: list[concurrent.futures.Future[None]] = []
        for vehicle in range(VEHICLES):
            (folder / f"van-{vehicle}.token").write_text(cluster.ask("vehicles", "add", f"van-{vehicle}").stdout)

    def add_drive(self) -> None:
        self.drives.append(self._threads.submit(self._send, len(self.drives)))

    def upload_again(self, drive_id: str) -> None:
        self._upload(self._numbers[drive_id])

    def is_over(self) -> bool:
        """Throws if a drive could not be sent."""
        return all(drive.done() and not drive.result() for drive in self.drives)

    def stop(self) -> None:
        self._stopped = True
        for uploader in self._uploaders:
            uploader.kill()

    def _send(self, number: int) -> None:
        if is_deleted(number) and not self._with_second_thoughts:
            return
        # One run of `upload` never sends a segment again once it is acknowledged, so nothing can hide its loss.
        drive_id = self._upload(number)
        self._numbers[drive_id] = number
        if self._with_second_thoughts and is_deleted(number):
            self._once_placed(drive_id, "delete")
        if self._with_second_thoughts and is_reprocessed(number):
            self._once_placed(drive_id, "reprocess", "--from-frames")

    def _upload(self, number: int) -> str:
        uploader = subprocess.Popen(
            [self._cluster.program, "upload", simulate(self._cluster.program, self._folder, number),
             "--segment-length=1.2", "--patience=600", f"--server={self._cluster.uploads}",
             f"--token-file={self._folder}/van-{number % VEHICLES}.token"],
            stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        self._uploaders.append(uploader)
        drive_id, error = uploader.communicate()
        if uploader.returncode != 0:
            raise RuntimeError(f"drive {number} was not acknowledged: {error}")
        return drive_id.strip()

    def _once_placed(self, drive_id: str, *command: str) -> None:
        placed = f"""SELECT 1 FROM tiles WHERE drive_id = '{drive_id}'
                     UNION SELECT 1 FROM jobs WHERE state = 'failed' AND '{drive_id}' = ANY (drive_ids)"""

        def is_taken() -> bool:
            answer = self._cluster.ask(*command, drive_id)
            # The answer to an earlier try may have been lost.
            return answer.returncode == 0 or (command[0] == "delete" and "there is no drive" in answer.stderr)

        if not (eventually(lambda: self._stopped or self._cluster.sql(placed), 600, step=1)
                and eventually(lambda: self._stopped or is_taken(), 600, step=1)):
            raise RuntimeError(f"cannot {command[0]} drive {drive_id}")
