@param dev.keyway.admin.portal.PageContext frame
@param String kind
@if(frame.mayChange())
  <section class="card" data-scripted hidden>
    <div class="head">
      <h2>Pick tools</h2>
      <input type="search" name="find" aria-label="Find a tool" placeholder="Find a tool" autocomplete="off">
    </div>
    <div id="matches" hx-post="${dev.keyway.admin.portal.ToolPickerPages.PATH}" hx-vals='{"picker": "${kind}"}' hx-include="[name=csrf], [name=find], [name=allow], [name=deny], [name=tools]"
        hx-trigger="load, input from:closest form delay:150ms" hx-sync="this:replace" hx-target="this" hx-select="unset" hx-swap="innerHTML"></div>
  </section>
@endif
