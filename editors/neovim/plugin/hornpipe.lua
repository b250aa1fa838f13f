vim.lsp.enable("hornpipe")
