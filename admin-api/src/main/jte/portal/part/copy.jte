@param String text
<div class="copy"><code>${text}</code><button type="button" class="button small" aria-live="polite" hidden>Copy</button></div>
