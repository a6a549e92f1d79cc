id: rdmud_packet_source
label: Packet Source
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
- id: queue_size
  label: Queue (packets)
  dtype: int
  default: '1024'
  hide: part
- id: max_active
  label: Most Active Users
  dtype: int
  default: '0'
  hide: ${ 'none' if max_active else 'part' }
- id: lead_in
  label: Lead-in (frames)
  dtype: int
  default: '2'
  hide: part

inputs:
- id: pdus
  domain: message

outputs:
- label: chips
  domain: stream
  dtype: complex
- label: sent
  domain: stream
  dtype: byte
  vlen: ${ design.users }
  optional: true
- id: rejected
  domain: message
  optional: true

asserts:
- ${ isinstance(design, rdmud.Design) }
- ${ 64 <= frame_length <= 4096 and frame_length % 8 == 0 }
- ${ 0 <= max_active <= design.users }
- ${ 1 <= queue_size <= 16384 }
- ${ lead_in >= 0 }

templates:
  imports: from gnuradio import rdmud
  make: |-
    rdmud.packet_source(${design}, ${frame_length}, queue_size=${queue_size}, max_active=${max_active} or None, lead_in=${lead_in})

documentation: |-
  Sends byte PDUs of up to 65535 bytes. Each PDU's dictionary names its sender under the key "user". Users send in common frames with no grant, and a long packet takes several.

  Frame: each carries Frame / 8 - 1 bytes for every user who sends. A packet has 8 bytes of overhead.
  Queue: the packets that may wait for each user.
  Most Active Users: make packets wait so that no more users send at once; 0 for never.
  Lead-in: silent frames at the start, in which a radio receiver locks.

  rejected (optional): a dictionary with the reason, for each PDU that is refused or finds its queue full.

file_format: 1
