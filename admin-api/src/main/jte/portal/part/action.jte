@param dev.keyway.admin.portal.PageContext frame
@param String path
@param String label
@param String style = ""
@param String confirm = ""
@param String field = ""
@param String value = ""
@if(frame.mayChange())
  <form method="post" action="${path}" data-confirm="${confirm}">
    <input type="hidden" name="csrf" value="${frame.csrf()}">
    @if(!field.isEmpty())<input type="hidden" name="${field}" value="${value}">@endif
    <button class="button ${style}">${label}</button>
  </form>
@endif
