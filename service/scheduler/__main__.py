"""The scheduler's process. A pass is safe to stop anywhere, and is made up at the next start."""

from pathlib import Path

from hazardline.service.api.settings import load_settings
from hazardline.service.child import become_child

if __name__ == "__main__":
    folder, *cluster = become_child(load_settings().log_level)
    from hazardline.service.scheduler.timetable import run_forever

    run_forever(Path(folder), cluster[0] if cluster else None)
