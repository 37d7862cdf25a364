"""The words that headers are made of, by what they stand for. Case, spaces and punctuation do not count."""

WORDS = {
    "terminal": "terminal, facility, smdg, 码头, 靠泊码头, 港区, 碼頭, 港區, 터미널, 부두, ターミナル, 埠頭, 搬入先, "
    "搬入場所, терминал, терминала, terminale",
    "vessel": "vessel, vsl, ship, 船名, 船舶, 船, 선명, 선박, 모선, 本船, судно, судна, теплоход, schiff, schiffs, "
    "schip, scheeps, navire, buque, nave, navio, statek",
    "voyage": "voyage, voy, 航次, 항차, 航海, 次航, ボヤージ, рейс, рейса, reise, reis, viaje, viaggio, viagem, rejs, "
    "podróż",
    "box": "box, boxes, units, 箱, 本数, 박스, colli",
    "container": "container, containers, cntr, cntrs, ctr, ctnr, 集装箱, 集裝箱, 貨櫃, 櫃, 柜, 컨테이너, コンテナ, "
    "コンテナー, контейнер, контейнера, контейнеры, контейнеров, conteneur, conteneurs, contenedor, contenedores, "
    "contenitori, kontenerów, kontenery",
    "amount": "qty, quantity, count, number of, no of, nr of, 数量, 量, 数, 數量, 數, 수량, 물량, 개수, 수, 個数, "
    "количество, колво, anzahl, menge, aantal, quantité, nombre de, cantidad, quantità, quantidade, ilość, liczba",
    "number": "no, nr, number, numbers, 号, 號, 编号, 번호, 番号, номер, номера, nummer, numéro, número, numero, numer",
    "code": "id, code, 代码, 代碼, 코드, コード, код",
    "opens": "open, opens, opening, erd, earliest, 开放, 開放, 오픈, オープン, открытие, открытия, öffnung, ouverture, "
    "apertura, abertura, otwarcie",
    "cutoff": "cutoff, closing, closes, close, deadline, latest, 截止, 到期, 마감, 클로징, カット, カットオフ, 締切, "
    "締め切り, закрытие, закрытия, катофф, дедлайн, schluss, sluiting, sluitings, clôture, fermeture, limite, cierre, "
    "chiusura, zamknięcie, cut",
    "start": "start, starts, from, begin, 开始, 起始, 開始, 시작, 개시, начало, начала, с, beginn, von, ab, van, "
    "vanaf, début, inicio, início, desde, inizio, dalle, początek, od",
    "end": "end, ends, to, until, till, 结束, 终止, 結束, 종료, 終了, окончание, окончания, конец, до, по, ende, bis, "
    "tot, eind, einde, fin, hasta, fine, alle, fim, koniec, do",
    "gate": "gate, gate in, cy, fcl, cargo, receiving, receival, delivery, acceptance, stack, 进箱, 收箱, 集港, 进港, "
    "进场, 闸口, 送箱, 進箱, 收櫃, 進場, 반입, 게이트, 搬入, ゲート, приём, прием, приёма, приема, завоз, завоза, "
    "annahme, anlieferung, anliefer, anlieferungs, lade, aanlevering, aanlever, réception, recepción, accettazione, "
    "przyjęć, aanleveren, 还箱, 还柜, 还重",
    "gate opens": "开港, 開港, 開櫃, first gate in, first receiving",
    "gate cutoff": "截港, 截箱, 截重, 截柜, 截櫃, 结港, lrd, last gate in, last receiving",
    "customs": "customs, 海关, 海關, 报关, 放行, 세관, 통관, 税関, 通関, таможня, таможни, таможенный, zoll, douane, "
    "aduana, dogana, clearance",
    "customs cutoff": "截关, 截關, 结关, 結關",
    "date": "date, day, 日期, 日, 날짜, 일자, 일, 日付, дата, день, datum, tag, dag, jour, fecha, data",
    "time": "time, 时间, 時間, 时刻, 時刻, 시간, 시각, время, zeit, uhrzeit, tijd, heure, hora, ora, godzina",
    "date time": "日時, 일시",
    "slot": "slot, timeslot, period, window, 时段, 时间段, 時段, 時間帯, 期間, 시간대, 기간, 슬롯, слот, слота, "
    "интервал, окно, период, zeitfenster, zeitraum, tijdslot, tijdvak, créneau, franja, fascia oraria, okno, "
    "time slots",
    "quota": "quota, quotas, places, capacity, appointments, 份额, 配额, 名额, 份額, 配額, 名額, 放号, 쿼터, 할당, "
    "할당량, 정원, 枠, 定員, квота, квоты, мест, места, лимит, kontingent, kapazität, plätze, quotum, capaciteit, "
    "plaatsen, capacité, cupo, cupos, plazas, posti, limit, slots",
    "appointment": "appointment, 预约, 預約, 예약, 予約, 可预约",
    "wait": "wait, waiting, 等待, 대기, 待機, 待ち, ожидание, ожидания, warte, wacht, attente, espera, attesa",
    "issued": "issued, 发布, 發布, 發佈, 발행, 発行, публикации, ausgegeben",
    "total": "total, totals, sum, subtotal, grand total, 合计, 总计, 小计, 合計, 總計, 小計, 합계, 총계, 소계, итого, "
    "всего, summe, gesamt, totaal, totale, razem",
    "teu": "teu, teus, feu, дфэ",
    "export": "export, exports, outbound, out, dropoff, 出口, 수출, 출항, 輸出, экспорт, экспортный, ob, "
    "ausfuhr, uitvoer, exportation, exportación, exportação, esportazione, eksport",
    "import": "import, imports, inbound, ib, pickup, collection, 进口, 進口, 提箱, 提柜, 提櫃, 提货, 수입, 반출, 輸入, "
    "搬出, импорт, импортный, einfuhr, invoer, importation, importación, importação, importazione",
    "import opens": "available from, availability, first free day, first available, discharge, discharged, 可提, "
    "可提箱, 卸船",
    "import cutoff free": "last free day, last free date, last free, lfd, free until, free till, free time until, "
    "free time end, free time ends, free time expiry, free time expires, end of free time, last pickup, 免堆期, "
    "免箱期, 免柜期, 免费期, 免費期, 最后免费日, 最晚提箱, 最迟提箱",
    "export import": "进出口, 進出口, impexp, expimp, imex, exim, 수출입, 輸出入",
    "direction": "direction, flow, 方向, 流向, 방향, направление, richtung, richting, sens, sentido, "
    "direzione, kierunek",
    "size": "size, sz, 尺寸, 尺码, 尺碼, 箱尺, 箱长, 규격, サイズ, размер, größe, grootte, taille, tamaño, rozmiar",
    "type": "type, tp, iso, equipment, eqp, length, category, 类型, 類型, 类别, 业务, 箱型, 柜型, 櫃型, 规格, 标志, "
    "구분, 区分, тип, typ, tipo",
    "weight": "weight, wt, wgt, gross, gw, mass, 重量, 毛重, 箱重, 柜重, 櫃重, 总重, 總重, 均重, 중량, вес, gewicht, "
    "poids, peso",
    "vgm": "vgm, verified gross mass",
    "each": "per, each, average, avg, unit, 单箱, 單箱, 每箱, 平均",
    "lot": "lot, batch, 批次, 批号, 批號",
    "awaits": "awaits, release event, 放行事件, 放行条件",
    "english": "english, en, 英文, 영문",
    "local": "chinese, 中文, 한글",
    "other": "solas, net, tare, 净重, 皮重, 货重, "
    "si, doc, docs, document, documents, documentation, bl, ams, ens, afr, isf, manifest, "
    "booking, reefer, reefers, rf, dg, imdg, haz, hazmat, hazardous, dangerous, oog, lcl, cfs, empty, empties, mt, "
    "rail, barge, eta, etb, etd, ata, atd, berth, berthing, arrival, departure, operation, used, "
    "booked, taken, delivered, cancelled, previous, old, original, 截单, 截單, 单证, 文件, 补料, 舱单, 称重, 冷藏, "
    "冷箱, 危险品, 危品, 空箱, 靠泊, 离泊, 作业, 已, 原, 서류, 냉동, 위험물, 공컨, 입항, 접안, "
    "작업, 書類, 危険品, документов, документы, порожних, опасных, реф, dokumente, "
    "dokumenten, leer, gefahrgut, gebucht, belegt, documenten, shipping instructions, shipping instruction, "
    "instructions, paperwork, remark, remarks, note, notes, comment, comments, 备注, 備註, "
    "비고, 備考, примечание, bemerkung, opmerking",
    "": "name, at, of, the, and, min, mins, minutes, local, lt, pcs, dry, general, full, laden, planned, required, "
    "carrier, yyyy, yy, mm, dd, hh, ss, 名称, 名稱, 名, 预靠, 挂靠, 停靠, 预计, 计划, 个, 個, 分钟, 分, 重箱, 普通, "
    "必填, 北京, 当地, 명, 선사, 예정, 분, 개, 本, 予定, название, наименование, шт, мин, и, naam, nom, nombre, nome, "
    "nazwa, de, del, du, di, stück, port, yard, estimated",
}
"""A key of two words is both meanings at once. `other` marks a time, count or weight that drayd does not plan with."""
