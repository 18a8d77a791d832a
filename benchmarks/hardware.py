"""The processor's name, which is stored beside the times that it gave."""

import platform
import re
from pathlib import Path


def processor() -> str:
    about = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", about.read_text()) if about.exists() else []
    return names[0] if names else platform.machine()
