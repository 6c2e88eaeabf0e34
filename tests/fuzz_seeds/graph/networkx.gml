graph [
  node [
    id 0
    label "A &#38; B"
  ]
  node [
    id 1
    label "Zo&#235;"
  ]
  node [
    id 2
    label "c"
  ]
  node [
    id 3
    label "d"
  ]
  edge [
    source 0
    target 1
  ]
  edge [
    source 1
    target 2
  ]
]
