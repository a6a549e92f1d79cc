id: rdmud_gateway
label: RD-MUD Gateway
category: '[RD-MUD]/Radio'
flags: [python]

parameters:
- id: design
  label: Design [fixed]
  dtype: raw
  default: rdmud.find_design(locals())
  hide: part
- id: sample_rate
  label: Sample Rate [fixed]
  dtype: real
  default: samp_rate
- id: radios
  label: Most Radios [fixed]
  dtype: int
  default: '8'
- id: chip_rate
  label: Chip Rate [fixed]
  dtype: real
  default: '0'
  hide: ${ 'none' if chip_rate else 'part' }
- id: samples_per_chip
  label: Samples per Chip [fixed]
  dtype: real
  default: '4'
  hide: ${ 'all' if chip_rate else 'none' }
- id: pilot
  label: Pilot [fixed]
  dtype: bool
  default: 'True'
  hide: ${ 'part' if pilot else 'none' }
- id: symbols_per_bit
  label: Symbols per Bit [fixed]
  dtype: int
  default: '1'
  hide: ${ 'all' if pilot else 'none' }
- id: pilot_db
  label: Pilot (dB) [fixed]
  dtype: real
  default: '0'
  hide: ${ 'all' if not pilot else 'part' }
- id: carrier
  label: Carrier Offset (Hz) [fixed]
  dtype: real
  default: '0'
  hide: ${ 'none' if carrier else 'part' }
- id: max_offset
  label: Carrier Search (Hz) [fixed]
  dtype: real
  default: '30e3'
  hide: part
- id: frame_length
  label: Frame (symbols) [fixed]
  dtype: int
  default: '128'
  hide: ${ 'part' if frame_length == 128 else 'none' }
- id: fec
  label: Error Correction [fixed]
  dtype: bool
  default: 'False'
  hide: ${ 'all' if not pilot else 'none' if fec else 'part' }
- id: max_active
  label: Most Users per Radio [fixed]
  dtype: int
  default: '0'
  hide: ${ 'all' if not pilot else 'none' if max_active else 'part' }
- id: seed
  label: Seed [fixed]
  dtype: int
  default: '0'
  hide: ${ 'all' if not pilot else 'part' }
- id: declared
  label: Known Users [fixed]
  dtype: int_vector
  default: '[]'
  hide: ${ 'all' if not pilot else 'none' if declared else 'part' }
- id: active
  label: Random Users (K) [fixed]
  dtype: int
  default: '2'
  hide: ${ 'all' if not pilot else 'all' if declared else 'part' }
- id: hold
  label: Hold (symbols) [fixed]
  dtype: int
  default: '1'
  hide: ${ 'all' if not pilot else 'part' if hold == 1 else 'none' }
- id: verbose
  label: Log Radios [fixed]
  dtype: bool
  default: 'True'
  hide: part
- id: antennas
  label: Antennas [fixed]
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }

inputs:
- label: samples
  domain: stream
  dtype: complex
  multiplicity: ${ rdmud.companion.antennas(locals()) }

outputs:
- label: decided
  domain: stream
  dtype: byte
  vlen: ${ design.users if design else 1 }
  optional: true
- label: sent
  domain: stream
  dtype: byte
  vlen: ${ design.users if design else 1 }
  optional: true
  hide: ${ pilot is False }
- id: status
  domain: message
  optional: true
- id: pdus
  domain: message
  optional: true
  hide: ${ pilot is False }
- id: report
  domain: message
  optional: true
  hide: ${ pilot is False }
- id: constellation
  domain: message
  optional: true
- id: bits
  domain: message
  optional: true
  hide: ${ pilot is True }

asserts:
- ${ 'Design must be the ID of an RD-MUD Design block.' and (design is None or isinstance(design, rdmud.Design)) }
- ${ 'The sample rate must be 2 to 1024 times the chip rate.' and (2 <= (sample_rate / chip_rate if chip_rate else samples_per_chip) <= 1024) }
- ${ 'Carrier Offset must lie within half the sample rate.' and (abs(carrier) <= sample_rate / 2) }
- ${ -20 <= pilot_db <= 40 }
- ${ 'A radio needs codes of 31 chips or more.' and (not design or design.code_length >= 31) }
- ${ sample_rate > 0 }
- ${ 'Antennas must be from 1 to 16.' and (antennas is None or 1 <= antennas <= 16) }
- ${ 'Raise samp_rate, for instance to 4e6, or lower Carrier Search to a quarter of the chip rate.' and (0 <= max_offset <= (chip_rate or sample_rate / samples_per_chip) / 4) }
- ${ 1 <= radios <= 64 }
- ${ 'Frame must be a multiple of 8, from 64 to 4096.' and (64 <= frame_length <= 4096 and frame_length % 8 == 0) }
- ${ 'There cannot be more active users than users.' and (not design or 0 <= max_active <= design.users) }
- ${ seed >= 0 }
- ${ 'K must be from 0 to the number of users.' and (not design or 0 <= active <= design.users) }
- ${ 'Known Users must be different numbers, each below the number of users.' and (not design or len(set(declared) & set(range(design.users))) == len(declared)) }
- ${ hold >= 1 }
- ${ 1 <= symbols_per_bit <= 1024 }
- ${ 'Without a pilot, codes need 127 chips or more.' and (pilot or not design or design.code_length >= 127) }

templates:
  imports: from gnuradio import rdmud
  make: |-
    rdmud.gateway(${design}, ${sample_rate}, ${radios}, chip_rate=${chip_rate} or None, samples_per_chip=None if ${chip_rate} else ${samples_per_chip}, pilot_db=${pilot_db}, carrier=${carrier}, max_offset=${max_offset}, antennas=${antennas}, seed=${seed}, active=(list(${declared}) or ${active}) if ${pilot} else None, hold=${hold}, frame_length=${frame_length}, max_active=${max_active} or None, fec=${pilot} and ${fec}, verbose=${verbose}, pilot=${pilot}, symbols_per_bit=1 if ${pilot} else ${symbols_per_bit})

documentation: |-
  Hears several free-running radios at once, and finds which users each one carries. Give each radio its own users. Connect decided and sent to a BER Sink, and status to the Monitor.

  Sample Rate: in Hz, at least twice the chip rate. If the radio gives another, that one is followed.
  Antennas: an input for each, all on one sample clock. They are combined by their own noise.
  Most Radios: how many are followed at once. With more on the air, it warns and keeps those it has.
  Chip Rate: the transmitters', in Hz. Leave it at 0 to give Samples per Chip instead.
  Pilot: False for users who send none, as GPS satellites do. Each is then found by its own code, and gives bits in place of packets and error counts.
  Symbols per Bit: for how many symbols such a user's sign lasts; 20 for GPS.
  Pilot (dB): the transmitters' value.
  Carrier Offset: where the signals lie in the samples, if they are off centre.
  Carrier Search: the largest carrier offset, to either side.
  Frame: the symbols in which a radio's users are found. For packets, that of the Packet Sources.
  Error Correction: that of the Packet Sources. The console names a user who sends the other format.
  Most Users per Radio: how many to look for; 0 lets the design decide.
  Seed: that of every radio's CDMA Source. It is needed only to count errors.
  Known Users: a list of those who send, as in [3, 17]. Errors are counted against them, heard or not. With an empty list the counts cover only the users found.
  Random Users, Hold: for a radio that sends K random users and not a fixed set.
  Log Radios: print a line when a radio comes, goes or changes its users.

  decided, sent (optional): the symbols of all radios side by side, for the times in which any was heard. sent is what CDMA Sources would have sent, so it means nothing for packets.
  status (optional): a dictionary with a warning and a list of radios, each with its state, users, SNR, offsets and error counts.
  constellation (optional): for a QT GUI Constellation Sink of the type Complex Message. It shows every user's matched filter: the active ones at the modulation's points, and the silent ones at 0. Without a pilot it shows only the users found.
  bits (optional): without a pilot, PDUs of one user's bits, one in a byte. All of a lock's bits may be inverted.
  pdus, report (optional): as on the Packet Sink. A PDU also has its radio, input sample and time.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
