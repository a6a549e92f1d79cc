id: rdmud_packet_sink
label: Packet Sink
category: '[RD-MUD]'
flags: [python]

parameters:
- id: design
  label: Design
  dtype: raw
  default: design
  hide: part
- id: frame_length
  label: Frame (symbols)
  dtype: int
  default: '128'
- id: fec
  label: Error Correction
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['Off', 'On']
  hide: ${ 'none' if fec else 'part' }
- id: method
  label: Senders
  dtype: enum
  options: [joint, blind]
  option_labels: [One radio (joint), Radios on one clock (blind)]
  hide: part
- id: max_active
  label: Most Expected
  dtype: int
  default: '0'
  hide: part
- id: vector
  label: Correlator Ports
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [M streams, One vector]
  hide: part

inputs:
- label: y
  domain: stream
  dtype: complex
  vlen: ${ design.correlators if vector else 1 }
  multiplicity: ${ 1 if vector else design.correlators }

outputs:
- label: decided
  domain: stream
  dtype: byte
  vlen: ${ design.users }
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

asserts:
- ${ isinstance(design, rdmud.Design) }
- ${ 64 <= frame_length <= 4096 and frame_length % 8 == 0 }
- ${ 0 <= max_active <= design.users }

templates:
  imports: from gnuradio import rdmud
  make: |-
    rdmud.packet_sink(${design}, ${frame_length}, fec=${fec}, max_active=${max_active} or None, method='${method}', vector=${vector})

documentation: |-
  Takes the Correlator Bank's outputs and gives back the packets that pass their CRC. It detects over whole frames, and needs neither the number of active users nor their gains.

  Frame, Error Correction: the Packet Source's. The console names a user who sends the other format.
  Senders: radios on one clock each have a phase of their own, so blind needs both rails from the Correlator Bank.
  Most Expected: the most users to look for in a frame; 0 for M, up to 32.
  Correlator Ports: as on the Correlator Bank.

  pdus: the bytes, with user, frame, sequence, amplitude and snr_db.
  report (optional): packets received and lost, overall and for each user.
  frames (optional): the amplitudes and the noise in each frame.
  decided (optional): the symbols, for the monitor.

file_format: 1
