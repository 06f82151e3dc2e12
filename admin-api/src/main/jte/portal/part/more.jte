@param String cursor
@param String path
@if(cursor != null)<p class="actions below"><a class="button" href="${path}">Next page</a></p>@endif
