(comment) @comment
(string) @string
(number) @constant.numeric

((symbol) @type.builtin
  (#any-of? @type.builtin "String" "RegLan" "Bool" "Int" "Real" "Array" "BitVec"))

((symbol) @constant.builtin.boolean
  (#any-of? @constant.builtin.boolean "true" "false"))

((symbol) @keyword.operator
  (#any-of? @keyword.operator "forall" "exists" "let" "and" "or" "not" "xor" "ite" "distinct" "=>" "="))

((symbol) @function.builtin
  (#match? @function.builtin "^(str|re|seq)[.]"))

(program (list . (symbol) @keyword))
