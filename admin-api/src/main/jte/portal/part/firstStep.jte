@param int number
@param boolean done
@param String title
@param String text
@param gg.jte.Content action = null
<li>
  @if(done)<span class="number good" role="img" aria-label="Done">✓</span>@else<span class="number accent" aria-hidden="true">${number}</span>@endif
  <div>
    <strong>${title}</strong>
    <p class="quiet">${text}</p>
    @if(!done && action != null)${action}@endif
  </div>
</li>
