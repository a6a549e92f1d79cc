id: rdmud_packet_source
label: Packet Source
category: '[RD-MUD]/Sources'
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
- id: user
  label: User [fixed]
  dtype: int
  default: '-1'
  hide: ${ 'part' if user < 0 else 'none' }
- id: finish
  label: Finish When Sent [fixed]
  dtype: bool
  default: 'False'
  hide: ${ 'none' if finish else 'part' }
- id: packet_size
  label: Packet (bytes) [fixed]
  dtype: int
  default: '112'
  hide: part
- id: queue_size
  label: Queue (packets) [fixed]
  dtype: int
  default: '1024'
  hide: ${ 'all' if finish else 'part' }
- id: max_active
  label: Most Active [fixed]
  dtype: int
  default: '0'
  hide: ${ 'none' if max_active else 'part' }
- id: lead_in
  label: Lead-in (frames) [fixed]
  dtype: int
  default: '2'
  hide: part
- id: clock
  label: Device Clock [fixed]
  dtype: raw
  default: 'False'  # GRC gives None for a mistake, which must not hide the port
  hide: ${ 'none' if clock else 'part' }

inputs:
- label: bytes
  domain: stream
  dtype: byte
  optional: true
- id: pdus
  domain: message
  optional: true
- id: async_msgs
  domain: message
  optional: true
  hide: ${ clock is False }

outputs:
- label: chips
  domain: stream
  dtype: complex
- label: sent
  domain: stream
  dtype: byte
  vlen: ${ design.users if design else 1 }
  optional: true
- id: rejected
  domain: message
  optional: true

asserts:
- ${ 'Design must be the ID of an RD-MUD Design block.' and (design is None or isinstance(design, rdmud.Design)) }
- ${ 'Frame must be a multiple of 8, from 64 to 4096.' and (64 <= frame_length <= 4096 and frame_length % 8 == 0) }
- ${ 'There cannot be more active users than users.' and (not design or 0 <= max_active <= design.users) }
- ${ 1 <= queue_size <= 16384 }
- ${ lead_in >= 0 }
- ${ 'User must be from 0 to N - 1, or -1 for none.' and (not design or -1 <= user < design.users) }
- ${ 1 <= packet_size <= 65535 }

templates:
  imports: from gnuradio import rdmud
  make: |-
    rdmud.packet_source(${design}, ${frame_length}, user=None if ${user} < 0 else ${user}, fec=${fec}, finish=${finish}, packet_size=${packet_size}, queue_size=None if ${finish} else ${queue_size}, max_active=${max_active} or None, lead_in=${lead_in}, clock=${clock} or None)

documentation: |-
  Sends byte PDUs of up to 65535 bytes, or a stream of bytes such as a file. Users send in common frames with no grant, and a long packet takes several.

  Frame: each carries Frame / 8 - 1 bytes for every user who sends, times the bits in a symbol. A packet has 8 bytes of overhead.
  Error Correction: the coded format. It takes twice the frames and needs 8 dB less SNR. Set the receiver alike.
  User: who sends the stream, and any PDU whose dictionary has no key "user". With -1, such PDUs are refused.
  Finish When Sent: end the flowgraph once the stream, or the block that sends the PDUs, has ended and the last packet is out. Any number of PDUs may then wait.
  Packet: the most bytes of the stream in one packet.
  Queue: the PDUs that may wait for each user. More are dropped.
  Most Active: make packets wait so that no more users send at once; 0 for never.
  Lead-in: silent frames at the start, in which a radio receiver locks.
  Device Clock, async_msgs: as on the CDMA Source, for radios on one clock.

  bytes (optional): read only as fast as they are sent, so a file of any size loses nothing.
  rejected (optional): a dictionary with the reason, for each PDU that is refused or finds its queue full.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
