"""How much memory a process holds."""

from pathlib import Path


def resident_mib(process="self"):
    """GNU Radio maps each buffer twice. RSS would count its pages twice; PSS counts them once."""
    sizes = dict(
        line.split()[:2] for line in Path(f"/proc/{process}/smaps_rollup").read_text().splitlines()
    )
    return (int(sizes["Pss_Anon:"]) + int(sizes["Pss_Shmem:"])) / 1024
