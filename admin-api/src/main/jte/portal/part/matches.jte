@param dev.keyway.admin.portal.ToolPickerPages.Matches matches
<p role="status">${matches.summary()}</p>
@if(!matches.unmatched().isEmpty())<p class="warn">No known tool matches @for(var glob : matches.unmatched())<code>${glob}</code> @endfor</p>@endif
@if(!matches.rows().isEmpty())
  <ul class="picks" id="picks">
    @for(int i = 0; i < matches.rows().size(); i++)
      !{var row = matches.rows().get(i);}
      <li>
        <code><bdi>${row.name()}</bdi></code>
        @if(row.verdict().isPresent())<span class="badge ${row.verdict().get().tone}">${row.verdict().get().verdict}</span>@endif
        @if(row.pickable())
          @for(var list : matches.lists().entrySet())
            <button type="button" class="button small" id="pick-${list.getKey().field}-${i}" data-list="${list.getKey().field}" data-line="${row.name()}"
                aria-label="${list.getKey().button} ${row.name()}" aria-pressed="${list.getValue().contains(row.name()) ? "true" : "false"}">${list.getKey().button}</button>
          @endfor
        @else
          <span class="quiet">Unusual name: write its pattern yourself.</span>
        @endif
      </li>
    @endfor
  </ul>
@endif
<p class="quiet">@if(matches.more() > 0)Search to see ${matches.more()} more. @endif Keyway knows a tool once a check or a client has listed it, unless its connection's pinning is off.</p>
