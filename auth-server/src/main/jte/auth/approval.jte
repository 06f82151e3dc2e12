@param dev.keyway.auth.approval.ApprovalPage page
!{var call = page.call();}
<h1>@if(!page.mayApprove())Your call waits for approval@elseif(page.isOwn())Confirm your call?@else Approve this call?@endif</h1>
<p class="quiet">@if(page.message() != null)${page.message()} @endif The rule <code>${call.rule()}</code> has stopped it. A yes lets it run once, with exactly these arguments.</p>
<dl>
  <dt>Who asks</dt>
  <dd><bdi>${call.subjectName()}</bdi>@if(page.isOwn()) (you)@endif <span class="quiet"><bdi>${page.email() == null ? call.subject() : page.email()}</bdi></span></dd>
  <dt>Through</dt>
  <dd><bdi>${call.clientName()}</bdi> <span class="quiet">on the route ${call.route()}</span></dd>
  <dt>Tool</dt>
  <dd><code><bdi>@template.auth.visible(text = call.tool())</bdi></code></dd>
  <dt>Upstream</dt>
  <dd>${call.connection()} <span class="quiet">${page.upstream()}</span></dd>
  <dt>Asked</dt>
  <dd>${call.requestedAt().toString().substring(0, 16).replace('T', ' ')} UTC <span class="quiet">It waits until ${call.expiresAt().toString().substring(11, 16)}.</span></dd>
  <dt>Request</dt>
  <dd><code>${call.id().toString().substring(0, 8)}</code></dd>
</dl>
<h2>Arguments</h2>
@if(page.hasHiddenCharacters())<p class="warn">This call holds invisible characters. They are marked, and written as escapes.</p>@endif
<pre class="arguments">@template.auth.visible(text = page.arguments())</pre>
@if(!page.mayApprove())
  <p>Someone else@if(!call.approvers().contains("*")) in ${String.join(" or ", call.approvers())}@endif must approve it. It is in their inbox in the portal, or you can send them this link:</p>
  <p><code>${call.url()}</code></p>
@endif
<form method="post" action="${dev.keyway.contracts.auth.ApprovalClient.approvalPath(call.id())}" class="actions">
  <input type="hidden" name="csrf" value="${page.visitor().csrfToken().reveal()}">
  @if(page.mayApprove())<button class="button primary" name="decision" value="approve">Approve</button>@endif
  <button class="button" name="decision" value="deny">${page.mayApprove() ? "Deny" : "Withdraw the request"}</button>
</form>
<p class="quiet">Signed in as <bdi>${page.visitor().subject().name()}</bdi>. <a href="/oauth/logout">Not you?</a></p>
