@param String text
@for(var piece : dev.keyway.auth.approval.ApprovalPage.pieces(text))@if(piece.hidden())<mark>${piece.text()}</mark>@else${piece.text()}@endif@endfor