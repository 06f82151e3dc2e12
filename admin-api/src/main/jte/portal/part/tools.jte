@import dev.keyway.admin.portal.*
@import dev.keyway.admin.pinning.JsonOutline
@import dev.keyway.admin.pinning.ToolDefinitionDiffs
@param PageContext frame
@param ConnectionPages.One page
!{var blocks = page.connection().handling().pinning().word().equals("block"); var outline = new JsonOutline(ToolDefinitionDiffs.MOST_SHOWN);}
<h2>Tools</h2>
@for(var tool : page.tools())
  @if(tool.approvedAt() == null)
    <div class="item">
      <div>
        <span><strong><code>${tool.name()}</code></strong> <span class="badge warn">${PageContext.words(tool.state())}@if(blocks), withheld@endif</span>
          <span class="quiet">seen @template.portal.part.time(frame = frame, at = tool.seenAt())</span></span>
        <div class="actions">
          @template.portal.part.action(frame = frame, path = page.path() + "/approve", label = "Approve", style = "small", field = "fingerprint", value = tool.fingerprint())
          @template.portal.part.action(frame = frame, path = page.path() + "/forget", label = "Forget", style = "small", field = "fingerprint", value = tool.fingerprint())
        </div>
      </div>
      @if(tool.definition() == null)<p class="warn">This definition is too large to store, so it cannot be shown. Read it at the server before you approve it.</p>
      @elseif(tool.differences().isEmpty())@template.portal.part.outline(side = "after", text = outline.of(tool.definition()))
      @endif
      @for(var difference : tool.differences())
        <p class="quiet">${difference.key()}, before and after</p>
        @template.portal.part.outline(side = "before", text = outline.of(difference.before()))
        @template.portal.part.outline(side = "after", text = outline.of(difference.after()))
      @endfor
    </div>
  @endif
@endfor
@if(page.listed().isEmpty())
  @template.portal.part.empty(title = "No tools seen yet", text = "Tools appear here after you run the check or a client lists them.")
@else
  @template.portal.part.table(label = "Tools", columns = "Name,Description,Actions", rows = @`
    @for(var tool : page.listed())
      <tr>
        <th scope="row"><a href="${ToolPages.pathOf(page.connection().name(), tool.name())}"><code class="name">${tool.name()}</code></a>@if(page.isTooLong(tool)) <span class="badge warn" title="Some clients reject tool names longer than 60 characters. Rename the tool on an aggregate route.">Long name</span>@endif</th>
        <td><bdi>${tool.description()}</bdi></td>
        <td class="end"><a class="button small" href="${ToolPages.pathOf(page.connection().name(), tool.name())}">${frame.mayChange() ? "Try it" : "Schema"}</a></td>
      </tr>
    @endfor
  `)
@endif
