vim.bo.commentstring = "; %s"
vim.bo.comments = ":;"
vim.bo.expandtab = true
vim.bo.shiftwidth = 2
vim.bo.lisp = true
vim.bo.lispwords = "assert,forall,exists,let,define-fun"
-- The characters of a simple symbol.
vim.bo.iskeyword = "@,48-57,~,!,@-@,$,%,&,*,_,-,+,=,<,>,.,?,/,^"

vim.b.undo_ftplugin = "setlocal commentstring< comments< expandtab< shiftwidth< lisp< lispwords< iskeyword<"
