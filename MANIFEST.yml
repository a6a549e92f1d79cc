title: gr-rdmud
version: 0.3.0
brief: Reduced-dimension multiuser detection for GNU Radio
tags:
  - sdr
  - cdma
  - multiuser detection
  - compressed sensing
author:
  - The gr-rdmud developers
copyright_owner:
  - The gr-rdmud developers
license: GPL-3.0-or-later
gr_supported_version:
  - "3.10"
description: |-
  Many CDMA users share a channel and few send at once. These blocks find who sent what with far
  fewer correlators than users, in simulation and over software radios. The `rdmud` command sizes
  receivers and decodes recordings.
file_format: 1
