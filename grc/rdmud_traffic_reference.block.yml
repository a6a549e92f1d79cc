id: rdmud_traffic_reference
label: Traffic Reference
category: '[RD-MUD]/Radio/Parts'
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

inputs:
- label: decided
  domain: stream
  dtype: byte
  vlen: ${ design.users if design else 1 }

outputs:
- label: sent
  domain: stream
  dtype: byte
  vlen: ${ design.users if design else 1 }

asserts:
- ${ 'Design must be the ID of an RD-MUD Design block.' and (design is None or isinstance(design, rdmud.Design)) }
- ${ 'K must be from 0 to the number of users.' and (not design or mode != 'count' or 0 <= active <= design.users) }
- ${ 'Users are numbered from 0 to N - 1.' and (not design or mode != 'fixed' or set(fixed) <= set(range(design.users))) }
- ${ mode != 'probability' or 0 <= probability <= 1 }
- ${ hold >= 1 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import rdmud
  make: |-
    rdmud.traffic_reference(${design}, ${ 'probability=' + str(probability) if mode == 'probability' else 'active=' + str(fixed if mode == 'fixed' else active) }, seed=${seed}, hold=${hold})
  callbacks:
  - ${ 'set_probability(%s)' % probability if mode == 'probability' else 'set_active(%s)' % (fixed if mode == 'fixed' else active) }

documentation: |-
  Regenerates what a distant CDMA Source sent, for the BER Sink. Give it that source's settings, and feed it the detector's output: it reads only the symbol count that the Synchroniser tagged there.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
