vim.filetype.add({ extension = { smt2 = "smt2" } })
