@param dev.keyway.connector.connect.DeviceCodePage page
<h1>Connect ${page.connection()}</h1>
<p>Open <code>${page.prompt().verificationUri().toString()}</code> and enter this code:</p>
<p class="item user-code"><code>${page.prompt().userCode()}</code></p>
<p class="actions"><a class="button primary" href="${page.link()}" target="_blank" rel="noreferrer">Open in a new tab</a></p>
<p class="quiet">This page continues automatically after you finish on the other site.</p>
