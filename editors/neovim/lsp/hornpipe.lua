---@param client vim.lsp.Client
---@param buffer integer
---@param name string
---@param command string
---@param title string
local function add_command(client, buffer, name, command, title)
  vim.api.nvim_buf_create_user_command(buffer, name, function()
    local arguments = { vim.uri_from_bufnr(buffer) }
    client:exec_cmd({ title = title, command = command, arguments = arguments }, { bufnr = buffer })
  end, { desc = title })
end

--- Neovim 0.12.2 ignores this request in a buffer that has been edited, so no verdict would reach the lens.
---@type lsp.Handler
local function refresh_lenses(_, _, context)
  local client = vim.lsp.get_client_by_id(context.client_id)
  for buffer in pairs(client and client.attached_buffers or {}) do
    if vim.lsp.codelens.is_enabled({ bufnr = buffer }) then
      vim.lsp.codelens.enable(false, { bufnr = buffer })
      vim.lsp.codelens.enable(true, { bufnr = buffer })
    end
  end
  return vim.NIL
end

---@type vim.lsp.Config
return {
  cmd = { "hornpipe", "lsp" },
  filetypes = { "smt2" },
  settings = { hornpipe = { solveOnSave = false } },
  handlers = { ["workspace/codeLens/refresh"] = refresh_lenses },
  on_attach = function(client, buffer)
    add_command(client, buffer, "HornpipeSolve", "hornpipe.solve", "Solve the last check")
    add_command(client, buffer, "HornpipeCancel", "hornpipe.cancel", "Cancel solving")
    vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
    vim.lsp.codelens.enable(true, { bufnr = buffer })
  end,
}
