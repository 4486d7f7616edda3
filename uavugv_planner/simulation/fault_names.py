"""The simulator's faults by name, apart from it so that `uavugv --help` need not load it."""

ONE_PACK_FAULTS = (
    "rover-stall",
    "link-loss",
    "arm-refused",
    "charger-dead",
    "battery-silent",
    "battery-glitch",
    "drone-off-deck",
    "pose-jump",
    "rover-silent",
    "command-lost",
    "clock-step",
    "pilot-return",
    "gps-bias",
    "goals-refused",
    "rover-strays",
    "reboot",
    "reboot-low-pack",
)
SWAP_FAULTS = ("swap-skipped", "pack-flat")  # each befalls the first swap while it lasts
FAULTS = (*ONE_PACK_FAULTS, *SWAP_FAULTS)
