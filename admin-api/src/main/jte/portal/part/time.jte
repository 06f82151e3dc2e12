@param dev.keyway.admin.portal.PageContext frame
@param java.time.Instant at
@if(at == null)<span class="quiet">never</span>@else<time datetime="${at.toString()}" title="${at.toString()}">${frame.relative(at)}</time>@endif