@param String path
@param String label
@param String value
<form class="search" action="${path}" role="search">
  <input type="search" name="search" value="${value}" aria-label="${label}" placeholder="${label}">
  <button class="button">Search</button>
</form>
