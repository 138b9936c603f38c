// Gives the browser the secret by which the server knows it after a reload. `cookie` is defined before this.
// The cookie ends with the browser's session, and goes only with requests for the app's connection.

const write = () => {
  const secure = location.protocol === "https:" ? "; Secure" : "";
  document.cookie = `${cookie.name}=${cookie.secret}; Path=${cookie.base}_stcore/stream; SameSite=Strict${secure}`;
};

write();
// Tabs that were opened together may have different secrets. The one that reloads must send its own.
window.onpagehide = write;
// A new page, because the widgets of this one still hold the choices that were forgotten.
if (cookie.restart) location.replace(cookie.base);
