@param dev.keyway.admin.portal.Frame frame
@param String slug
@for(var snippet : dev.keyway.admin.portal.Snippet.of(frame.origin(), slug))
  <p><strong>${snippet.client()}</strong> <span class="quiet">${snippet.where()}</span></p>
  @template.portal.part.copy(text = snippet.text())
@endfor
