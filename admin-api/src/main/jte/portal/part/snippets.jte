@param dev.keyway.admin.portal.PageContext frame
@param String slug
@for(var snippet : dev.keyway.admin.portal.ClientSetupSnippet.of(frame.origin(), slug))
  <p><strong>${snippet.client()}</strong> <span class="quiet">${snippet.where()}</span></p>
  @template.portal.part.copy(text = snippet.text())
@endfor
