@param String side
@param dev.keyway.admin.pinning.JsonOutline.Text text
@if(text.cut())<p class="warn">This text is cut off. Read the whole definition in the admin API before you approve it.</p>@endif
<pre class="${side}">${text.shown()}</pre>
