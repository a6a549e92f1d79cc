id: rdmud_packet_sink2
label: Packet Sink
category: '[RD-MUD]/Detection'
flags: [python]

parameters:
- id: design
  label: Design [fixed]
  dtype: raw
  default: rdmud.find_design(locals())
  hide: part
- id: frame_length
  label: Frame (symbols) [fixed]
  dtype: int
  default: '128'
- id: fec
  label: Error Correction [fixed]
  dtype: bool
  default: 'False'
  hide: ${ 'none' if fec else 'part' }
- id: method
  label: Senders
  dtype: enum
  options: [joint, blind]
  option_labels: [One radio (joint), Radios on one clock (blind)]
  hide: part
- id: max_active
  label: Most Expected [fixed]
  dtype: int
  default: '0'
  hide: part
- id: antennas
  label: Antennas [fixed]
  dtype: int
  default: '1'
  hide: ${ 'none' if antennas != 1 else 'part' if method == 'blind' else 'all' }
- id: vector
  label: Correlator Ports
  dtype: enum
  options: ['True', 'False']
  option_labels: [One wire for all M, M separate wires]
  hide: part
# These hold nothing of yours. Working out the second one's type checks the settings.
- id: companion
  dtype: raw
  default: rdmud.companion
  hide: all
- id: settings
  label: Settings
  dtype: ${ companion.check_packet_sink(locals()) }
  default: ''
  hide: all

inputs:
- label: y
  domain: stream
  dtype: complex
  vlen: ${ rdmud.companion.vlen(locals()) }
  multiplicity: ${ rdmud.companion.streams(locals()) }
  optional: ${ rdmud.companion.are_spare(locals()) }

outputs:
- label: decided
  domain: stream
  dtype: byte
  vlen: ${ design.users if design else 1 }
  optional: true
- id: pdus
  domain: message
  optional: true
- id: report
  domain: message
  optional: true
- id: frames
  domain: message
  optional: true
- id: statistics
  domain: message
  optional: true

asserts:
- ${ 'Design must be the ID of an RD-MUD Design block.' and (design is None or isinstance(design, rdmud.Design)) }
- ${ 'Frame must be a multiple of 8, from 64 to 4096.' and (64 <= frame_length <= 4096 and frame_length % 8 == 0) }
- ${ 'Antennas must be from 1 to 16.' and (antennas is None or 1 <= antennas <= 16) }

templates:
  imports: from gnuradio import rdmud
  make: |-
    <% from gnuradio.rdmud import companion %>rdmud.packet_sink(${design}, ${frame_length}, fec=${fec}, max_active=${max_active} or None, method='${method}', vector=${ companion.is_vector(vector(), id) }, antennas=${antennas})

documentation: |-
  Takes the Correlator Bank's outputs and gives back the packets that pass their CRC. It detects over whole frames, and needs neither the number of active users nor their gains.

  Frame, Error Correction: the Packet Source's. The console names a user who sends the other format.
  Senders: radios on one clock each have a phase of their own, so blind needs both rails from the Correlator Bank.
  Most Expected: the most users to look for in a frame; 0 for M with BPSK and otherwise M / 2, up to 32.
  Antennas, Correlator Ports: as on the Correlator Bank. Only blind takes several antennas.

  pdus: the bytes, with user, frame, sequence, amplitude, snr_db and, after a Synchroniser, frequency_offset.
  report (optional): packets received and lost, overall and for each user. Losses are those that the sequence numbers of good packets show, so there may be more.
  frames (optional): the amplitudes and the noise in each frame.
  decided, statistics (optional): the symbols and what they rested on, for the Monitor.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
