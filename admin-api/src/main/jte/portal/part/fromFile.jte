<p class="banner plain">This entry comes from <code>keyway.yaml</code>. To change it, edit that file.</p>
