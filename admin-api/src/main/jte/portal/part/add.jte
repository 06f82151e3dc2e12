@param dev.keyway.admin.portal.PageContext frame
@param String kind
@param String label
@if(frame.mayChange())<a class="button primary" href="/portal/admin/add/${kind}">${label}</a>@endif
