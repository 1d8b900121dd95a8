// Loaded before a timed command, to report its peak resident memory in bytes.
process.on('exit', () => require('node:fs').writeSync(2, `\npeak ${1024 * process.resourceUsage().maxRSS}`));
