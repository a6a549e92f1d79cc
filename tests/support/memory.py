"""How much memory this process holds."""

from pathlib import Path


def resident_mib():
    """GNU Radio maps each buffer twice. RSS would count its pages twice; PSS counts them once."""
    sizes = dict(
        line.split()[:2] for line in Path("/proc/self/smaps_rollup").read_text().splitlines()
    )
    return (int(sizes["Pss_Anon:"]) + int(sizes["Pss_Shmem:"])) / 1024
