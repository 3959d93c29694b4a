#!/usr/bin/env bash
# Make assets/vendor/plotly.min.js: Plotly.js with only the trace types that the views use.
# The full library is four times the size, and the largest part of a first page load. Needs npm.
set -euo pipefail
vendor="$(cd "$(dirname "$0")/.." && pwd)/assets/vendor"
work="$(mktemp -d)"
trap 'rm -rf "$work"' EXIT
cd "$work"
npm install --silent --no-audit --no-fund plotly.js@4.1.1 esbuild@0.28.2
cat > entry.js <<'JS'
const Plotly = require("plotly.js/lib/core");
Plotly.register([
  require("plotly.js/lib/bar"),
  require("plotly.js/lib/contour"),
  require("plotly.js/lib/heatmap"),
  require("plotly.js/lib/scattergeo"),
]);
window.Plotly = Plotly;
JS
mkdir -p "$vendor"
npx esbuild entry.js --bundle --minify --define:global=window --loader:.css=empty \
  --banner:js="/* plotly.js 4.1.1, MIT licence; made by tools/make_plotly.sh */" \
  --outfile="$vendor/plotly.min.js"
cp node_modules/plotly.js/LICENSE "$vendor/LICENSE"
