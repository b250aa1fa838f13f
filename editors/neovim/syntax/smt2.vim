if exists("b:current_syntax")
  finish
endif

syntax iskeyword @,48-57,~,!,@-@,$,%,&,*,_,-,+,=,<,>,.,?,/,:,#,^
syntax sync fromstart

syntax keyword smt2Command assert check-sat check-sat-assuming echo exit pop push query reset reset-assertions rule
syntax match smt2Command /(\@1<=\%(declare\|define\|get\|set\)-\k\+/
syntax keyword smt2Binder forall exists let lambda match par as _ !
syntax keyword smt2Operator and or not xor ite distinct div mod abs => = < <= > >= + - *
syntax keyword smt2Sort String RegLan Bool Int Real Array BitVec
syntax keyword smt2Boolean true false
syntax match smt2Function /\<\%(str\|re\|seq\)\.\k\+/
syntax match smt2Attribute /\<:\k\+/
syntax match smt2Number /\<\%(\d\+\%(\.\d\+\)\=\|#x\x\+\|#b[01]\+\)\>/
syntax match smt2Comment /;.*/ contains=@Spell
syntax match smt2Escape /\\u\%(\x\{4}\|{\%(\x\{1,4}\|[0-2]\x\{4}\)}\)/ contained
syntax region smt2String start=/"/ skip=/""/ end=/"/ contains=smt2Escape
syntax region smt2Symbol start=/|/ end=/|/

highlight default link smt2Command Statement
highlight default link smt2Binder Keyword
highlight default link smt2Operator Operator
highlight default link smt2Sort Type
highlight default link smt2Boolean Boolean
highlight default link smt2Function Function
highlight default link smt2Attribute Special
highlight default link smt2Number Number
highlight default link smt2Comment Comment
highlight default link smt2Escape SpecialChar
highlight default link smt2String String
highlight default link smt2Symbol Identifier

let b:current_syntax = "smt2"
