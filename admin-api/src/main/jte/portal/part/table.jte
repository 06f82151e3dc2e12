@param String label
@param String columns
@param gg.jte.Content rows
<div class="scroll" tabindex="0" role="group" aria-label="${label}">
  <table>
    <thead><tr>
      @for(var column : columns.split(","))
        <th scope="col">@if(column.equals("Actions"))<span class="unseen">Actions</span>@else${column}@endif</th>
      @endfor
    </tr></thead>
    <tbody>${rows}</tbody>
  </table>
</div>
