// LTI passes its messages as forms that the browser posts by itself.
document.querySelector("form[data-send-at-once]")?.submit();
