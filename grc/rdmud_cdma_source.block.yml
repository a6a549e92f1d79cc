id: rdmud_cdma_source
label: CDMA Source
category: '[RD-MUD]/Sources'
flags: [python]

parameters:
- id: design
  label: Design [fixed]
  dtype: raw
  default: rdmud.find_design(locals())
  hide: part
- id: mode
  label: Activity
  dtype: enum
  options: [count, fixed, probability]
  option_labels: [K random users, Fixed users, Each with a probability]
  hide: part
- id: active
  label: Active Users (K)
  dtype: int
  default: '2'
  hide: ${ 'none' if mode == 'count' else 'all' }
- id: fixed
  label: Users
  dtype: int_vector
  default: '[0, 1]'
  hide: ${ 'none' if mode == 'fixed' else 'all' }
- id: probability
  label: Probability
  dtype: real
  default: '0.02'
  hide: ${ 'none' if mode == 'probability' else 'all' }
- id: hold
  label: Hold (symbols) [fixed]
  dtype: int
  default: '1'
  hide: ${ 'part' if hold == 1 else 'none' }
- id: seed
  label: Seed [fixed]
  dtype: int
  default: '0'
  hide: part
- id: channels
  label: Users' Channels
  dtype: enum
  options: [common, own]
  option_labels: [All in phase, Each their own]
  hide: ${ 'part' if channels == 'common' else 'none' }
- id: phase
  label: Random Phase [fixed]
  dtype: bool
  default: 'True'
  hide: ${ 'all' if channels == 'common' else 'part' }
- id: spread_db
  label: Level Spread (dB) [fixed]
  dtype: real
  default: '0'
  hide: ${ 'all' if channels == 'common' else 'none' }
- id: rayleigh
  label: Rayleigh Fading [fixed]
  dtype: bool
  default: 'False'
  hide: ${ 'all' if channels == 'common' else 'none' if rayleigh else 'part' }
- id: offset
  label: Carrier Offset [fixed]
  dtype: real
  default: '0'
  hide: ${ 'all' if channels == 'common' else 'none' }
- id: delay_spread
  label: Delay Spread (chips) [fixed]
  dtype: real
  default: '0'
  hide: ${ 'all' if channels == 'common' else 'none' if delay_spread else 'part' }
- id: paths
  label: Paths [fixed]
  dtype: int
  default: '1'
  hide: ${ 'part' if channels == 'own' and delay_spread else 'all' }
- id: antennas
  label: Antennas [fixed]
  dtype: int
  default: '1'
  hide: ${ 'all' if channels == 'common' and antennas == 1 else 'part' }
- id: clock
  label: Device Clock [fixed]
  dtype: raw
  default: 'False'  # GRC gives None for a mistake, which must not hide the port
  hide: ${ 'none' if clock else 'part' }

inputs:
- id: async_msgs
  domain: message
  optional: true
  hide: ${ clock is False }

outputs:
- label: chips
  domain: stream
  dtype: complex
  multiplicity: ${ antennas }
- label: sent
  domain: stream
  dtype: byte
  vlen: ${ design.users if design else 1 }
  optional: true

asserts:
- ${ 'Design must be the ID of an RD-MUD Design block.' and (design is None or isinstance(design, rdmud.Design)) }
- ${ 'K must be from 0 to the number of users.' and (not design or mode != 'count' or 0 <= active <= design.users) }
- ${ 'Users are numbered from 0 to N - 1.' and (not design or mode != 'fixed' or set(fixed) <= set(range(design.users))) }
- ${ mode != 'probability' or 0 <= probability <= 1 }
- ${ hold >= 1 }
- ${ seed >= 0 }
- ${ 0 <= spread_db <= 100 }
- ${ 0 <= offset <= 0.5 }
- ${ 'Delay Spread may be up to half a symbol.' and (not design or 0 <= delay_spread <= design.code_length / 2) }
- ${ 1 <= paths <= 64 }
- ${ 1 <= antennas <= 16 }
- ${ 'Several antennas need each user to have a channel of its own.' and (antennas == 1 or channels == 'own') }

templates:
  imports: from gnuradio import rdmud
  make: |-
    rdmud.cdma_source(${design}, ${ 'probability=' + str(probability) if mode == 'probability' else 'active=' + str(fixed if mode == 'fixed' else active) }, seed=${seed}, hold=${hold}, channels=${ 'rdmud.UserChannels(phase=%s, spread_db=%s, rayleigh=%s, offset=%s, delay_spread=%s, paths=%s)' % (phase, spread_db, rayleigh, offset, delay_spread, paths) if channels == 'own' else None }, antennas=${antennas}, clock=${clock} or None)
  callbacks:
  - ${ 'set_probability(%s)' % probability if mode == 'probability' else 'set_active(%s)' % (fixed if mode == 'fixed' else active) }

documentation: |-
  The sum of the active users' signatures, each times a random point of the Design's modulation: L chips for every symbol.

  Activity: K users drawn anew, a fixed list (users count from 0), or each user with a probability. The number, list or probability can change while running.
  Hold: the symbols for which a set of active users stays. Their data change in every symbol.
  Seed: the same seed gives the same traffic on every machine.
  Users' Channels: with their own, each user has a random phase, a level from 0 to Level Spread above its gain, Rayleigh fading, and an offset of up to Carrier Offset times the symbol rate. These are drawn anew every Hold symbols, or only once if Hold is 1. Detect such users with blind, after a bank on both rails. A Transmitter cannot send them.
  Delay Spread, Paths: each of a user's paths is up to this many chips early or late. Give the Design a Max Delay for that.
  Antennas: an output of chips for each. They share a user's level, offset and delays, and each has phases and fading of its own.
  Device Clock: the ID of a Device Clock, to take the symbol count from a USRP's time. False for none.

  sent (optional): each user's symbol: 0 for silence, +1 or -1 for BPSK, and otherwise 1 + the point's index. Connect it to the BER Sink.
  async_msgs: with a clock, connect the USRP Sink's port of that name, and the source starts again in step after an underrun.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
