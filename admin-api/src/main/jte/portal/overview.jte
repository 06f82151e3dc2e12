@import dev.keyway.admin.portal.*
@param PageContext frame
@param OverviewPages.Overview page
@template.portal.part.head(title = "Overview", about = PageContext.count(page.catalog().connections().size(), "connection") + ", " + PageContext.count(page.catalog().routes().size(), "route") + ". Times are UTC.", actions = @`
  @if(!page.charts().isEmpty())
    <nav class="spans" aria-label="Span of time">
      @for(var span : OverviewPages.SPANS)<a href="?span=${span.name()}" aria-current="${span.equals(page.span()) ? "true" : "false"}">${span.name()}</a>@endfor
    </nav>
  @endif
`)
@template.portal.part.failingSinks(frame = frame, sinks = page.sinks())
@if(page.firstSteps().isPresent())
  !{var done = page.firstSteps().get();}
  <section class="card">
    <h2>Get to your first tool call</h2>
    <ol class="first-steps">
      @template.portal.part.firstStep(number = 1, done = done.connection(), title = "Start with an upstream", text = "Paste an MCP server's URL, connect, and see its tools.", action = @`
        @template.portal.part.add(frame = frame, kind = "connections", label = "Add a connection")
      `)
      @template.portal.part.firstStep(number = 2, done = done.route(), title = "Give it a route", text = "A route is the URL that clients call. A new connection can bring its own.", action = @`
        @if(done.connection())@template.portal.part.add(frame = frame, kind = "routes", label = "Add a route")@endif
      `)
      @template.portal.part.firstStep(number = 3, done = done.client(), title = "Set up an MCP client", text = "Give it the route's URL. It opens a browser, where you sign in and allow it.", action = @`
        @if(done.route())<a class="button primary" href="/portal">Get the URL and set-up snippets</a>@endif
      `)
      @template.portal.part.firstStep(number = 4, done = false, title = "Call a tool", text = "This page then shows the top tools and people, failures and latency. The Audit page shows each call.")
    </ol>
  </section>
@endif
@if(page.unchecked().isPresent())
  !{var unchecked = page.unchecked().get();}
  <p class="banner warn">The leaver check is off or failing for <a href="/portal/admin/people">${unchecked.people() == 1 ? "1 person" : unchecked.people() + " people"}</a>, so Keyway would not notice if they lost access at the identity provider.
    The check needs a refresh token from the identity provider.@if(!unchecked.limited()) Until there is one, <code>identity.max_unchecked_age</code> limits how long their grants last.@endif</p>
@endif
@for(var check : page.failed())
  <p class="banner bad">The check of <a href="${ConnectionPages.pathOf(check.connection())}?check=1">${check.connection()}</a> failed @template.portal.part.time(frame = frame, at = check.at()): ${PageContext.words(check.cause())}.</p>
@endfor
<div class="grid">
  @for(var chart : page.charts())
    <section class="card">
      <h2>${chart.title()}</h2>
      <p class="legend">@for(var series : chart.series())<span><i class="${series.tone()}"></i> <strong>${series.summary()}</strong> ${series.name()}</span>@endfor</p>
      <p class="axis">${chart.isEmpty() ? "None in this time range" : BarChart.amount(chart.top()) + chart.unit()}</p>
      <svg class="chart" viewBox="0 0 ${BarChart.WIDTH} ${BarChart.HEIGHT}" preserveAspectRatio="none" role="img" aria-label="${chart.title()} over the last ${page.span().name()}">
        @for(int line = 0; line <= 2; line++)<line x1="0" x2="${BarChart.WIDTH}" y1="${line * BarChart.HEIGHT / 2}" y2="${line * BarChart.HEIGHT / 2}"/>@endfor
        @for(var bar : chart.bars())<rect class="${bar.tone()}" x="${bar.x()}" y="${bar.y()}" width="${bar.width()}" height="${bar.height()}"><title>${bar.label()}</title></rect>@endfor
      </svg>
      <p class="axis"><span>${chart.steps().get(0)}</span><span>${chart.steps().get(chart.steps().size() - 1)}</span></p>
    </section>
  @endfor
</div>
<div class="grid thirds">
  @for(var ranking : page.rankings())
    <section class="card">
      <h2>${ranking.title()}@if(!ranking.note().isEmpty()) <span class="badge plain">${ranking.note()}</span>@endif</h2>
      @if(ranking.ranks().isEmpty())<p class="quiet">${ranking.ifEmpty()}</p>
      @else
        <ol class="ranking">
          @for(var rank : ranking.ranks())
            <li>
              <span><a href="${rank.link()}"><bdi>${rank.name()}</bdi></a> <span class="quiet">${rank.detail()}</span></span>
              <span>${rank.amount()}</span>
              <svg class="${ranking.tone()}" aria-hidden="true"><rect width="${ranking.share(rank)}%" height="4" rx="2"/></svg>
            </li>
          @endfor
        </ol>
      @endif
    </section>
  @endfor
</div>
@if(!page.charts().isEmpty() || !page.attention().isEmpty())
  <section class="card">
    <h2>Credentials that need attention</h2>
    @if(page.attention().isEmpty())
      <p class="quiet">None is revoked or failing, and every shared account is connected.</p>
    @else
      @template.portal.part.table(label = "Credentials", columns = "Connection,Whose,State,Why", rows = @`
        @for(var status : page.attention())
          <tr>
            <th scope="row"><a href="${ConnectionPages.pathOf(status.connection())}">${status.connection()}</a></th>
            <td><bdi>${status.subject() == null ? "Shared" : status.authorizedByName() != null ? status.authorizedByName() : status.subject()}</bdi></td>
            <td>@template.portal.part.state(status = status)</td>
            <td>${status.hint() != null ? status.hint() : status.lastError() != null ? status.lastError().detail() : "An administrator has not connected it yet."}</td>
          </tr>
        @endfor
      `)
    @endif
  </section>
@endif
