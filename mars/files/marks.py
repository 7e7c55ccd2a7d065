"""The patterns by which text formats show themselves, each below an example of what it matches.

`recognition` says where in a file each is looked for. All are matched without regard to case, and in verbose form, so
that a blank counts only inside brackets or after a backslash. Most of these formats are not read. They are recognised
so that the user is told what the file is, and so that its numbers are not taken for edges.
"""

# Any number of comments in the style of C, or of OPB, whose comments start with a star.
_C_COMMENTS = r"(?: \s*+ (?: /\* (?s:.*?) \*/ | // .*+ ) )*+"
_STAR_COMMENTS = r"(?: \s*+ \* .*+ )*+"

# {"nodes": or [[0, 1
JSON = r"""\A \s* (?: \{ \s* ["}] | \[ \s* [\[{"] )"""
# <?xml version="1.0"?>
XML = r"\A \s* < (?: \?xml | !doctype | html )"
# <graphml xmlns=
GRAPHML = r"<graphml \b"
# <gexf xmlns=
GEXF = r"<gexf \s"
# strict digraph "name" {
DOT = rf"""{_C_COMMENTS} \s*+ (?: strict \s+ )? (?:di)? graph \s* (?: \w+ | "[^"]*" )? \s* \{{"""
# *Vertices 3
PAJEK = r"""
    ^ \*vertices \s+ \d+ .* \n \s*
    (?: \d+ [ \t]+ ["a-z]               # 1 "Oslo"
      | \d+ [ \t]+ \d+ [ \t]+ \d* \.    # 1 0 0.5 0.5
      | \* \w+ list                     # *Edgeslist
    )
"""
# LEDA.GRAPH
LEDA = r"^ LEDA\.GRAPH $"
# >>graph6<<
GRAPH6 = r">> (?: graph | sparse | digraph ) 6 <<"
# 33D32945 STP File
STP = r"33D32945 [ ]"
# NODE_COORD_SECTION, or EDGE_WEIGHT_SECTION with its numbers and EOF
TSPLIB = r"^ NODE_COORD_SECTION | ^ EDGE_\w+_SECTION [\d\s.+-]*+ EOF"
# RSA  48  48  224  0, above Fortran's format (16I5)
HARWELL_BOEING = r"^ [RCPI][SUHZR][AE] (?: [ ]+ \d+ ){3,4} [ ]* \n \( \d+ I"

# min: +1 x1 -2 x1 x2;
OPB = rf"""
      \s* \* \s* \#variable=                        # the usual first comment
    | {_STAR_COMMENTS} \s*+
      (?: (?:min|max): \s* | soft: .* \s* )?        # the start of an objective
      (?: \[ \d+ \] \s* )?                          # the weight of a soft constraint
      [+-]? \d+ \s+ ~?x\d+ \b [^;]*+ ;              # the first term, and the rest of its statement
"""
# max: 3x + 2y;
LP_SOLVE = rf"{_C_COMMENTS} \s*+ m(?:in|ax)(?:imi[sz]e)? \s* : [^;\\]*+ ;"
# ROWS, above a line such as N obj
MPS = rf"^ [ \t]* ROWS [ \t]* \n {_STAR_COMMENTS} \s* [NELG] \s"
# g3 1 1 0  # problem name
AMPL_NL = r"g\d+ (?: [ ]\d+ )+ \s* \#[ ]problem"

# DIMACS's formats start, after their comments, with a line `p KIND`. Two sizes after the kind tell that line from an
# edge of a vertex called p, which has at most one number.
_P = r"(?: \s*+ (?: c | [#%] ) .*+ )*+ \s*+ p [ \t]+"
_TWO_SIZES = r"[ \t]+ \d+ [ \t]+ \d"
# p wcnf 3 2
WCNF = rf"{_P} wcnf {_TWO_SIZES}"
# p cnf 3 2, and its relatives gcnf, cnf+ and knf
CNF = rf"{_P} (?: \w* cnf \+? | knf ) {_TWO_SIZES}"
# p dnf 3 2, or p sat 3 before a formula in brackets
FORMULA = rf"{_P} (?: dnf {_TWO_SIZES} | sat\w* [ \t]+ \d+ \s* [*+-]? \( )"
# p max 2 1, above lines for nodes and then an arc, a 1 2 5
NETWORK = rf"{_P} (?: max | min | sp | asn ) {_TWO_SIZES}+ (?: \s++ [cn] \b .*+ )*+ \s++ a [ \t]"
# p hs 3 2
HITTING_SET = rf"{_P} hs {_TWO_SIZES}"
