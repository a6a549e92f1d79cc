id: rdmud_monitor
label: RD-MUD Monitor
category: '[RD-MUD]'
flags: [python, need_qt_gui]

parameters:
- id: design
  label: Design
  dtype: raw
  default: design
  hide: part
- id: title
  label: Title
  dtype: string
  default: ''
- id: span
  label: Span (symbols)
  dtype: int
  default: '400'
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- label: decided
  domain: stream
  dtype: byte
  vlen: ${ design.users }
- id: report
  domain: message
  optional: true
- id: status
  domain: message
  optional: true

asserts:
- ${ isinstance(design, rdmud.Design) }
- ${ span >= 1 }

templates:
  imports: from gnuradio import rdmud
  make: |-
    rdmud.monitor(${design}, ${span}, ${title})
    ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
  A live view for Qt flowgraphs: which users are active over time, the error rates with their 95% intervals, and the lock and SNR.

  Span: how many symbols the activity plot shows.
  report (optional): from a BER Sink or a Packet Sink.
  status (optional): from a Receiver or a Synchroniser; or from a Gateway, for a table of its radios with each one's errors since it was first heard.

file_format: 1
