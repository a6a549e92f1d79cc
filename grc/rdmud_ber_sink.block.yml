id: rdmud_ber_sink
label: BER Sink
category: '[RD-MUD]/Measurement'
flags: [python]

parameters:
- id: design
  label: Design [fixed]
  dtype: raw
  default: rdmud.find_design(locals())
  hide: part
- id: window
  label: Window (symbols) [fixed]
  dtype: int
  default: '10000'
- id: max_errors
  label: Stop at Errors [fixed]
  dtype: int
  default: '0'
  hide: ${ 'none' if max_errors else 'part' }
- id: max_symbols
  label: Stop at Symbols [fixed]
  dtype: int
  default: '0'
  hide: ${ 'none' if max_symbols else 'part' }
- id: report_every
  label: Report Every (symbols) [fixed]
  dtype: int
  default: '1000'
  hide: part
- id: stream
  label: Output Streams
  dtype: enum
  options: [recent, cumulative]
  option_labels: [Over the window, Cumulative]
  hide: part
- id: summary
  label: Print Summary [fixed]
  dtype: bool
  default: 'True'
  hide: part

inputs:
- label: sent
  domain: stream
  dtype: byte
  vlen: ${ design.users if design else 1 }
- label: decided
  domain: stream
  dtype: byte
  vlen: ${ design.users if design else 1 }
- id: reset
  domain: message
  optional: true

outputs:
- label: Pe
  domain: stream
  dtype: float
  optional: true
- label: BER
  domain: stream
  dtype: float
  optional: true
- label: lost
  domain: stream
  dtype: float
  optional: true
- id: report
  domain: message
  optional: true

asserts:
- ${ 'Design must be the ID of an RD-MUD Design block.' and (design is None or isinstance(design, rdmud.Design)) }
- ${ window >= 1 }
- ${ max_errors >= 0 }
- ${ max_symbols >= 0 }
- ${ report_every >= 1 }

templates:
  imports: from gnuradio import rdmud
  make: |-
    rdmud.ber_sink(${design}, window=${window}, max_errors=${max_errors} or None, max_symbols=${max_symbols} or None, report_every=${report_every}, stream='${stream}', summary=${summary})

documentation: |-
  Compares what was sent with what was decided. Pe is the share of symbol times with any wrong user or point. BER is the share of sent bits that were missed or flipped. It warns on the console when its inputs look misaligned. When you change the number of active users while running, it skips a second, in which the two ends may differ.

  Window: how many symbols count as recent.
  Stop at Errors, Stop at Symbols: end the flowgraph there; 0 for never.
  Print Summary: print the counts, with 95% intervals, when the flowgraph stops.

  Pe, BER, lost (optional): one float for each symbol, for the Qt sinks. lost is the share of symbols that a Receiver did not deliver, which Pe does not count. Each needs those before it connected too.
  report (optional): a dictionary of counts, rates and intervals: cumulative, recent and for each user.
  reset (optional): any message clears the counts.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
