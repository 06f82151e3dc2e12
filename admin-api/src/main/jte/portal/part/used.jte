@param dev.keyway.admin.portal.PageContext frame
@param java.time.Instant at
@if(at == null)<span class="quiet">No use recorded</span>@else@template.portal.part.time(frame = frame, at = at)@endif
