<p class="banner plain">This entry comes from <code>keyway.yaml</code>, and is changed there.</p>
